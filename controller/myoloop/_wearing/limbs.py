"""The ports of a rig's hand and wrist: opening them, and opening them again."""

import time
from contextlib import ExitStack, suppress
from typing import Self

import serial

from myoloop._enums import PHASES
from myoloop._errors import MyoloopError, listed
from myoloop._link.device import Device
from myoloop._link.host import HostDevice
from myoloop._plugins import plugins
from myoloop._ports import open_port
from myoloop._rigs.rig import EMULATED, ROLES, Limb, Rig

_HANDSHAKE_S = 3.0


class Limbs:
    """Holds the ports, and any emulators behind them, for the length of a `with` block."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self.ports: dict[str, serial.Serial] = {}  # by role

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            for limb in self._rig.limbs:
                path = limb.port or ""
                if path == EMULATED:
                    path = stack.enter_context(
                        plugins("emulators")[limb.kind].load()(limb.ids)
                    ).port
                self.ports[limb.role] = stack.enter_context(open_port(path, limb.baud_rate))
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @property
    def fds(self) -> list[int | None]:
        return [self.ports[role].fileno() if role in self.ports else None for role in ROLES]

    def reopen_failed(self, device: HostDevice) -> None:
        """A port is closed first, or its adapter would come back under another name."""
        for number, failure in enumerate(device.report().port_failures):
            if failure:
                port = self.ports[ROLES[number]]
                with suppress(Exception):  # pyserial lets termios's own errors through
                    port.close()
                    port.open()
                    device.replace_port(number, port.fileno())

    def await_handshakes(self, device: Device) -> None:
        deadline_s = time.monotonic() + _HANDSHAKE_S
        for limb in self._rig.limbs:
            while (phase := _phase(device, limb)) != "ready":
                if time.monotonic() > deadline_s:
                    problem = handshake_problem(limb, is_refused=phase == "refused")
                    raise MyoloopError(f"the {limb.role} on {limb.port} {problem}.")
                device.wait()


def _phase(device: Device, limb: Limb) -> str:
    status = device.status()
    return PHASES[status.ports[ROLES.index(limb.role)].phase]


def handshake_problem(limb: Limb, is_refused: bool) -> str:
    if is_refused:
        return (
            "answers but cannot be driven: check that each servo is in position mode, within its"
            " limits, and free of faults"
        )
    ids = listed(map(str, limb.ids), "and")
    checks = {
        "ability": "that it is set to UART with byte stuffing",
        "dynamixel": f"that it has servos with the IDs {ids} (or give a rig)",
    }
    return f"does not answer at {limb.baud_rate} baud: check its power, and {checks[limb.kind]}"
