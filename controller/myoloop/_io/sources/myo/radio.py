"""Finds bands and connects to them through bleak, and explains its failures."""

import asyncio
import logging
import sys
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress

from myoloop._base.errors import MyoloopError
from myoloop._io.sources.myo.choice import WAKING_REMEDY, Band, choose, has_address
from myoloop._io.sources.myo.protocol import SERVICE
from myoloop._io.sources.sensor import AbsentError

try:
    from bleak import BleakAdapter, BleakClient, BleakScanner
    from bleak.backends.device import BLEDevice
    from bleak.backends.scanner import AdvertisementData
    from bleak.exc import BleakBluetoothNotAvailableError, BleakDBusError
except ImportError:
    raise MyoloopError(
        "the Myo needs bleak 3.1 or later: install it with pip install 'myoloop[myo]'."
    ) from None

SCAN_S = 2.0  # long enough for every band in reach to have advertised
_ANSWER_S = 10.0
_PARTING_S = 2.0

_NO_ADAPTER = "there is no Bluetooth Low Energy adapter for the Myo: plug one in."
_ADAPTER_OFF = (
    "Bluetooth is off: switch it on (on Linux: rfkill unblock bluetooth, and then bluetoothctl"
    " power on)."
)
_NO_BLUEZ = (
    "the Myo needs BlueZ, which is not running: install the package bluez, and run sudo systemctl"
    " enable --now bluetooth."
)
_DENIED = (
    "this user may not use Bluetooth: allow it (on Linux: sudo usermod -aG bluetooth $USER, and"
    " log in again)."
)
_EXPLANATIONS = {  # by bleak's reason, or the last part of a D-Bus error's name
    "NO_BLUETOOTH": _NO_ADAPTER,
    "NO_BLE_CENTRAL_ROLE": _NO_ADAPTER,
    "POWERED_OFF": _ADAPTER_OFF,
    "NotReady": _ADAPTER_OFF,
    "DENIED_BY_USER": _DENIED,
    "DENIED_BY_SYSTEM": _DENIED,
    "DENIED_BY_UNKNOWN": _DENIED,
    "AccessDenied": _DENIED,
    "ServiceUnknown": _NO_BLUEZ,
    "NameHasNoOwner": _NO_BLUEZ,
    "NoSuchUnit": _NO_BLUEZ,
}

# Without a handler, its warnings would be printed across the live display.
logging.getLogger("bleak").addHandler(logging.NullHandler())


@contextmanager
def explained() -> Iterator[None]:
    """A link that drops midway makes bleak and its back ends raise errors of nearly any type."""
    try:
        yield
    except MyoloopError:
        raise
    except Exception as failure:
        if explanation := _explanation(failure):
            raise MyoloopError(explanation) from failure
        raise AbsentError(
            f"the link to the Myo failed ({_cause(failure)}): {WAKING_REMEDY}."
        ) from failure


def _cause(failure: Exception) -> str:
    if isinstance(failure, TimeoutError):
        return "no answer"
    return " ".join(str(failure).split()).removesuffix(".")[:120] or type(failure).__name__


def _explanation(failure: Exception) -> str | None:
    match failure:
        case BleakBluetoothNotAvailableError():
            return _EXPLANATIONS.get(failure.reason.name)
        case BleakDBusError():
            return _EXPLANATIONS.get(failure.dbus_error.rpartition(".")[2])
        case PermissionError():
            return _DENIED
        case FileNotFoundError() | ConnectionRefusedError() if sys.platform == "linux":
            return _NO_BLUEZ  # there is not even a system bus
    return None


async def _scan(wanted: str) -> dict[Band, BLEDevice]:
    """Ends early only for an address, since two bands can share a name."""
    seen: dict[str, tuple[Band, BLEDevice]] = {}
    is_found = asyncio.Event()

    def note(device: BLEDevice, advertisement: AdvertisementData | None = None) -> None:
        name = (advertisement and advertisement.local_name) or device.name or ""
        band = Band(device.address, name, advertisement.rssi if advertisement else None)
        seen[band.address] = band, device
        if has_address(band, wanted):
            is_found.set()

    async with asyncio.timeout(SCAN_S + _ANSWER_S):
        # The system keeps a band connected after its program is killed, and it does not advertise.
        adapter = await BleakAdapter.get()
        for device in await adapter.get_connected_devices([SERVICE]):
            note(device)
        async with BleakScanner(note, [SERVICE]):
            with suppress(TimeoutError):
                async with asyncio.timeout(SCAN_S):
                    await is_found.wait()
    return dict(seen.values())


def bands_in_reach() -> list[Band]:
    with explained():
        return sorted(asyncio.run(_scan("")), key=lambda band: (band.name, band.address))


@asynccontextmanager
async def connected(wanted: str) -> AsyncIterator[tuple[Band, BleakClient]]:
    devices = await _scan(wanted)
    band = choose(list(devices), wanted)
    client = BleakClient(devices[band], timeout=_ANSWER_S)
    try:
        await client.connect()
        yield band, client
    finally:
        with suppress(Exception):  # the link may be gone already, and its failure is the news
            await asyncio.wait_for(client.disconnect(), _PARTING_S)
