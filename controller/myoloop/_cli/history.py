from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from myoloop._cli import options
from myoloop._device.limits import TICK_MS

if TYPE_CHECKING:
    from myoloop._device.link.messages import Usage


def history(port: options.Port) -> None:
    """Show a device's use and its latest events."""
    from myoloop._device.explanations import explain_event
    from myoloop._device.platforms.remote import SerialDevice

    with SerialDevice(port) as device:
        usage, (total, events), now = device.usage(), device.recorded_events(), device.status().tick
        calibration = device.calibration_in_use()
    for name, value in _counts(usage, calibration.dofs if calibration else ()):
        print(f"{name:<17} {value}")
    print(f"\nThe latest {len(events)} of {total} events, by how long ago:")
    for event in events:
        print(f"{_duration((now - event.tick) % 2**32):>12}  {explain_event(event, calibration)}")


def _duration(ticks: int) -> str:
    minutes, ms = divmod(ticks * TICK_MS, 60_000)
    return f"{minutes // 60}:{minutes % 60:02}:{ms / 1000:05.2f}"


def _counts(usage: "Usage", dofs: Sequence[str]) -> Iterator[tuple[str, object]]:
    from myoloop._device.explanations import explain_reason

    yield "on for", _duration(usage.ticks)
    yield "following", _duration(usage.following_ticks)
    yield "degraded", _duration(usage.degraded_ticks)
    for dof, ticks in zip(dofs, usage.active_ticks, strict=False):
        yield f"moving {dof}", _duration(ticks)
    for count in ("grasps", "grip_changes", "channel_faults", "port_faults"):
        yield count.replace("_", " "), getattr(usage, count)
    holds = (f"{explain_reason(why)} ({count})" for why, count in usage.holds.items())
    yield "holds", ", ".join(holds) or "none"
