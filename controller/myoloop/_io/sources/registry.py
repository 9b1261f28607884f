"""Opens the source that a SOURCE names."""

from collections.abc import Callable

from myoloop._base.errors import MyoloopError, listed, quoted
from myoloop._base.plugins import plugins
from myoloop._device.link.device import Device
from myoloop._io.sources.board import DeviceSensor
from myoloop._io.sources.source import Source

Opener = Callable[[str, float | None, int | None], Source]


def open_source(
    name: str,
    rate_hz: float | None = None,
    channels: int | None = None,
    device: Device | None = None,
) -> Source:
    """`device` is one whose port is open already, and which a plain "device" then means."""
    if device and name == "device":
        return DeviceSensor(device)
    kind, _, argument = name.partition(":")
    known = plugins("sources")
    if kind not in known:
        raise MyoloopError(
            f"the source {quoted(name)} is unknown: start it with {listed(sorted(known))}, as in"
            " file:take.csv."
        )
    opener: Opener = known[kind].load()
    return opener(argument, rate_hz, channels)
