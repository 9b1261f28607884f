"""This computer: its serial ports, and whether the loop may have real-time priority."""

import os
from collections.abc import Iterator
from pathlib import Path

from serial.tools.list_ports import comports

from myoloop._base.errors import MyoloopError
from myoloop._base.ports import PERMISSION_REMEDY
from myoloop._device.platforms.host import PRIORITY_REMEDY, HostDevice
from myoloop._session.doctor.finding import Finding

USB_SERIAL_FOLDER = Path("/sys/bus/usb-serial/devices")


def check_priority() -> Finding:
    try:
        with HostDevice(None, [None, None]) as device:
            refusal = device.report().priority_refusal
    except MyoloopError as error:
        return Finding("warning", "priority", str(error).rstrip("."))
    if refusal:
        return Finding(
            "warning", "priority", f"real-time is refused ({refusal}): {PRIORITY_REMEDY}"
        )
    return Finding("ok", "priority", "real-time is allowed")


def check_ports() -> Iterator[Finding]:
    """Without opening any, since that restarts some boards."""
    ports = sorted((port for port in comports() if port.vid is not None), key=lambda p: p.device)
    if not ports:
        yield Finding(
            "warning", "ports", "there is no USB serial adapter: plug one in, if you use one"
        )
    for port in ports:
        if not os.access(port.device, os.R_OK | os.W_OK):
            yield Finding("PROBLEM", port.device, f"you may not open it: {PERMISSION_REMEDY}")
        elif (latency_ms := _latency_timer_ms(port.device)) > 1:
            problem = f"its latency timer is {latency_ms} ms: {latency_remedy(port.device)}"
            yield Finding("warning", port.device, problem)
        else:
            yield Finding("ok", port.device, port.description)


def _latency_timer(port: str) -> Path:
    return USB_SERIAL_FOLDER / Path(os.path.realpath(port)).name / "latency_timer"


def _latency_timer_ms(port: str) -> int:
    try:
        return int(_latency_timer(port).read_text())
    except (OSError, ValueError):  # most adapters have none
        return 0


def latency_remedy(port: str) -> str:
    if (timer := _latency_timer(port)).exists():
        return f"as root, write 1 to {timer}"
    return "set the adapter's latency timer to 1 ms, or use another adapter"
