"""What a device finds wrong with a recording's channels."""

from collections import Counter

import numpy as np

from myoloop._device.explanations import CHANNEL_FAULTS
from myoloop._device.feeder import Monitor
from myoloop._io.recordings import Recording
from myoloop._training.untrained import Signal, listening_calibration

_CHECK_S = 0.25
_MOST_CHECKS = 2000
_NOTABLE_SHARE = 0.05


def device_faults(
    recording: Recording, signal: Signal, rows: int, mains_hz: int
) -> list[str | None]:
    """Each channel's commonest. With no calibration to compare with, any hum or sway counts."""
    monitor, checks = Monitor(listening_calibration(signal, mains_hz)), 0
    period = max(round(_CHECK_S * signal.rate_hz), rows // _MOST_CHECKS)
    seen: list[Counter[str]] = [Counter() for _ in range(signal.channels)]
    # An envelope electrode rests on its floor, which only a trained device can tell from a fault.
    excused = ("channel_flat", "channel_stuck") if signal.preset == "envelope" else ()
    for block in recording.blocks():
        while len(block):
            part, block = np.split(block, [period - monitor.index % period])
            monitor.feed(part)
            if monitor.index % period == 0:
                checks += 1
                for tally, fault in zip(seen, monitor.faults(), strict=False):
                    if fault and fault not in excused:
                        tally[fault] += 1
    return [_worded(tally, checks) for tally in seen]


def _worded(tally: Counter[str], checks: int) -> str | None:
    for fault, count in tally.most_common(1):
        if count >= _NOTABLE_SHARE * checks:
            problem, remedy = CHANNEL_FAULTS[fault]
            return f"{problem} {count / checks:.0%} of the time: {remedy}"
    return None
