"""Uses a sensor's own sample counter to put each row in its place."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from myoloop._base.errors import MyoloopError
from myoloop._device.samples import Values

_MOST_STRAYS = 64


class Counter:
    """A jump is believed only once `confirming` rows have counted on from it, since a stream that
    has slipped its framing has noise for a counter. Rows that are never believed become losses."""

    def __init__(self, modulus: int, step: int, confirming: int, complaint: str) -> None:
        self._modulus, self._step, self._confirming = modulus, step, confirming
        self._complaint = complaint
        self._last: int | None = None
        self._doubted: tuple[Values, NDArray[np.int64]] | None = None
        self._strays = 0

    def place(self, rows: Values, counts: NDArray[np.int64]) -> Values:
        """The rows that are now certain, with NaN for those that the counter skipped."""
        if self._doubted:
            rows = np.concatenate([self._doubted[0], rows])
            counts = np.concatenate([self._doubted[1], counts])
            self._doubted = None
        jumps = np.flatnonzero(np.diff(counts) % self._modulus != self._step) + 1
        placed = [rows[:0]]
        for start, end in pairwise([0, *jumps.tolist(), len(rows)] if len(rows) else []):
            steps = self._steps_to(int(counts[start]))
            if steps == 1 or end - start >= self._confirming:
                is_repeat = steps == 0
                placed.append(np.full((max(0, (steps or 0) - 1), rows.shape[1]), np.nan))
                placed.append(rows[start + is_repeat : end])
                self._last, self._strays = int(counts[end - 1]), 0
            elif end == len(rows):
                self._doubted = rows[start:], counts[start:]
            else:
                self._strays += end - start
        # What came before the slip is given first, and the next call complains.
        if self._strays >= _MOST_STRAYS and len(placed) == 1:
            raise MyoloopError(self._complaint)
        return np.concatenate(placed)

    def _steps_to(self, count: int) -> int | None:
        return None if self._last is None else (count - self._last) % self._modulus // self._step
