"""Doles out stored or generated samples at the pace of a real sensor."""

import time

_WAIT_S = 0.005


class SampleTimer:
    def __init__(self, rate_hz: float, speed: float = 1.0) -> None:
        self._rows_per_s = rate_hz * speed
        self._largest_block = max(1, round(0.05 * rate_hz))
        self._start_s: float | None = None
        self._given = 0

    def rows_due(self) -> int:
        """How many more rows there should be by now. The clock starts at the first call."""
        if self._start_s is None:
            self._start_s = time.monotonic()
        if self._backlog(self._start_s) < self._largest_block:
            time.sleep(_WAIT_S)
        count = min(self._backlog(self._start_s), self._largest_block)
        self._given += count
        return count

    def _backlog(self, start_s: float) -> int:
        return int((time.monotonic() - start_s) * self._rows_per_s) - self._given
