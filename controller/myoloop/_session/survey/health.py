"""What a device finds wrong with a recording's channels."""

from collections import Counter

from myoloop._device.explanations import CHANNEL_FAULTS
from myoloop._device.movements import STANDARD_DOFS
from myoloop._device.platforms.virtual import VirtualDevice
from myoloop._io.recordings import Recording
from myoloop._training.settings import Method, Settings
from myoloop._training.untrained import Signal, blank_calibration

_CHECK_S = 0.25
_MOST_CHECKS = 2000
_NOTABLE_SHARE = 0.05


def device_faults(
    recording: Recording, signal: Signal, rows: int, mains_hz: int
) -> list[str | None]:
    """Each channel's commonest. With no calibration to compare with, any hum or sway counts."""
    settings = Settings(Method("ridge"), mains_hz=mains_hz)
    blank = blank_calibration(signal, STANDARD_DOFS, 2, settings)
    device, index, checks = VirtualDevice(blank), 0, 0
    period = max(round(_CHECK_S * signal.rate_hz), rows // _MOST_CHECKS)
    seen: list[Counter[str]] = [Counter() for _ in range(signal.channels)]
    # An envelope electrode rests on its floor, which only a trained device can tell from a fault.
    excused = ("channel_flat", "channel_stuck") if signal.preset == "envelope" else ()
    for block in recording.blocks():
        counts = blank._counts(block)
        while len(counts):
            part, counts = counts[: period - index % period], counts[period - index % period :]
            device.send_samples(index, part)
            index += len(part)
            if index % period == 0:
                checks += 1
                for tally, (fault, _) in zip(seen, device.health(), strict=False):
                    if fault and fault not in excused:
                        tally[fault] += 1
    return [_worded(tally, checks) for tally in seen]


def _worded(tally: Counter[str], checks: int) -> str | None:
    for fault, count in tally.most_common(1):
        if count >= _NOTABLE_SHARE * checks:
            problem, remedy = CHANNEL_FAULTS[fault]
            return f"{problem} {count / checks:.0%} of the time: {remedy}"
    return None
