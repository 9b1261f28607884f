"""Keeps a sensor's samples in step with time, while its link comes and goes."""

import math
import time
from collections.abc import Callable

import numpy as np

from myoloop._device.samples import Values

_LONGEST_LOOK_S = 0.1  # a longer wait between looks is the reader's pause, not the sensor's silence
_LONGEST_LOSS_S = 10.0  # at one look: a laptop that slept does not owe a night of lost samples


class Timeline:
    """While the link is up, samples pass as they come, however early or late: they are timed by
    their index. While it is down, lost samples take their place at the nominal rate."""

    def __init__(
        self, rate_hz: float, channels: int, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._rate_hz, self._channels, self._clock = rate_hz, channels, clock
        self._waiting: list[Values] = []
        self._looked_s = clock()
        self._accounted_s: float | None = None  # up to which there are samples, real or lost
        self._is_up = False
        self.silent_s = 0.0

    @property
    def has_begun(self) -> bool:
        return self._accounted_s is not None

    def add(self, rows: Values) -> None:
        self._fill(until_s=self._clock() - len(rows) / self._rate_hz)
        self._waiting.append(rows)
        self._accounted_s, self._is_up, self.silent_s = self._clock(), True, 0.0

    def cut(self) -> None:
        """The link is down. One sample is lost at least, so that the seam always shows."""
        if self._is_up and self._accounted_s is not None:
            self._lose(1)
            self._accounted_s += 1 / self._rate_hz
        self._is_up = False

    def look(self) -> None:
        """Notes how long the sensor has been silent."""
        now_s = self._clock()
        self.silent_s += min(now_s - self._looked_s, _LONGEST_LOOK_S)
        self._looked_s = now_s

    def take(self) -> Values:
        self._fill(until_s=self._clock())
        blocks, self._waiting = self._waiting, []
        if len(blocks) == 1:
            return np.asarray(blocks[0], np.float64)
        return np.concatenate([np.empty((0, self._channels)), *blocks])

    def _fill(self, until_s: float) -> None:
        if not self._is_up and self._accounted_s is not None:
            since_s = max(self._accounted_s, until_s - _LONGEST_LOSS_S)
            count = max(0, math.floor((until_s - since_s) * self._rate_hz))
            self._lose(count)
            self._accounted_s = since_s + count / self._rate_hz

    def _lose(self, count: int) -> None:
        self._waiting.append(np.full((count, self._channels), np.nan))
