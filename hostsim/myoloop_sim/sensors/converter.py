"""The part of an emulated sensor that samples: a signal, on a clock that the caller turns."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from myoloop._internal.device import Values
from myoloop_sim.source import LiveWearer
from myoloop_sim.wearer import Anatomy

Samples = Callable[[int], Values]  # gives so many more rows, in whole counts
Electrodes = Callable[[int, float], Samples]  # for so many channels, at this rate in hertz


def on_the_wearer(channels: int, rate_hz: float) -> Samples:
    """The same wearer as the source `sim` has, who goes through a routine."""
    return LiveWearer(Anatomy(channels, rate_hz)).next_rows


class Converter:
    def __init__(self, samples: Samples, rate_hz: float, start_s: float) -> None:
        self._samples, self._rate_hz, self._start_s = samples, rate_hz, start_s
        self.count = 0

    def until(self, now_s: float) -> tuple[NDArray[np.int64], Values]:
        """The index and the row of each sample that has been taken since the last call."""
        due = max(self.count, int((now_s - self._start_s) * self._rate_hz))
        indices, self.count = np.arange(self.count, due), due
        return indices, self._samples(len(indices))
