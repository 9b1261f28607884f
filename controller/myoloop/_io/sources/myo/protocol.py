"""The Myo's attributes, commands and values. Numbers are little-endian, despite its header."""

import struct
from collections.abc import Sequence

import numpy as np

from myoloop._base.errors import MyoloopError
from myoloop._device.samples import Values

RATE_HZ = 200.0
CHANNELS = 8
FULL_SCALE = 128
PACKET_ROWS = 2
PACKET_BYTES = PACKET_ROWS * CHANNELS
PACKET_S = PACKET_ROWS / RATE_HZ

_VENDOR_UUID = "d506{:04x}-a904-deb9-4748-2c7f4a124842"
SERVICE = _VENDOR_UUID.format(0x0001)
FIRMWARE = _VENDOR_UUID.format(0x0201)
COMMAND = _VENDOR_UUID.format(0x0401)
EMG = tuple(_VENDOR_UUID.format(code) for code in (0x0105, 0x0205, 0x0305, 0x0405))  # in turn
BATTERY = "00002a19-0000-1000-8000-00805f9b34fb"

# Nothing else is ever sent: some unlisted opcodes change a band for good.
STREAM_FILTERED = bytes.fromhex("01 03 02 00 00")
STREAM_UNFILTERED = bytes.fromhex("01 03 03 00 00")
STREAMS_OFF = bytes.fromhex("01 03 00 00 00")
NEVER_SLEEP = bytes.fromhex("09 01 01")
NORMAL_SLEEP = bytes.fromhex("09 01 00")
SHORT_VIBRATION = bytes.fromhex("03 01 01")

Packet = bytes | None  # None if it is lost

_VERSION = struct.Struct("<3H")


def rows_of(packets: Sequence[Packet]) -> Values:
    cells = b"".join(packet or bytes(PACKET_BYTES) for packet in packets)
    rows = np.frombuffer(cells, np.int8).reshape(-1, CHANNELS).astype(np.float64)
    if None in packets:
        rows[np.repeat([packet is None for packet in packets], PACKET_ROWS)] = np.nan
    return rows


def supported_firmware(value: bytes) -> str:
    """Its version, unless that is one which needs another start sequence."""
    if len(value) < _VERSION.size:
        raise MyoloopError("the Myo's firmware version is unreadable: check that it is a Myo.")
    major, minor, patch = _VERSION.unpack_from(value)
    version = f"{major}.{minor}.{patch}"
    if major < 1:
        raise MyoloopError(f"the Myo's firmware {version} is too old: update it to 1.0 or later.")
    return version
