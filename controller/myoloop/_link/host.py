"""The host home: a device on a C thread that keeps its own time and owns the hand's ports."""

import os
import select
import socket
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from myoloop._calibration import Calibration
from myoloop._errors import MyoloopError
from myoloop._link.device import Device
from myoloop._link.virtual import NativeDevice
from myoloop._native import ffi, lib


@dataclass(frozen=True)
class HostReport:
    ticks: int
    late_ticks: int
    missed_ticks: int
    worst_lateness_ms: float
    priority_refusal: str | None  # why the thread has no real-time priority
    port_failures: tuple[str | None, ...]


class HostDevice(Device):
    """Ticks for the length of a `with` block. `port_fds` has None for a port that is not used."""

    def __init__(self, calibration: Calibration, port_fds: Sequence[int | None]) -> None:
        super().__init__("the control loop")
        if not hasattr(lib, "ml_host_start"):
            raise MyoloopError(
                "the real-time loop runs only on Linux: use a Linux machine for this."
            )
        self._native = NativeDevice(calibration, lib.ML_CLOCK_HOME)
        self._port_fds = ffi.new("int[]", [-1 if fd is None else fd for fd in port_fds])

    def __enter__(self) -> Self:
        self._socket, self._far_socket = socket.socketpair()
        self._host = lib.ml_host_start(
            self._native.pointer, self._far_socket.fileno(), self._port_fds
        )
        if not self._host:
            reason = os.strerror(ffi.errno)
            self._close_sockets()
            raise MyoloopError(f"the control loop cannot start ({reason}): close other programs.")
        return self

    def __exit__(self, *_: object) -> None:
        lib.ml_host_stop(self._host)
        del self._host
        self._close_sockets()

    def _close_sockets(self) -> None:
        self._socket.close()
        self._far_socket.close()

    def _write(self, data: bytes) -> None:
        self._socket.sendall(data)

    def _read(self, timeout_s: float) -> bytes:
        is_readable = select.select([self._socket], [], [], timeout_s)[0]
        return self._socket.recv(65536) if is_readable else b""

    def report(self) -> HostReport:
        report = lib.ml_host_get_report(self._host)
        return HostReport(
            report.ticks,
            report.late_ticks,
            report.missed_ticks,
            report.worst_lateness_us / 1000,
            _explained(report.priority_errno),
            tuple(map(_explained, report.port_errnos)),
        )


def _explained(errno: int) -> str | None:
    return os.strerror(errno) if errno else None
