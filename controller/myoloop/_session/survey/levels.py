"""Each channel's range, spread and losses, in one pass and in bounded memory."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from myoloop._device.samples import Values
from myoloop._io.recordings import Recording
from myoloop._io.recordings.stretches import count_changes, like_labels

_CLIPPED_SHARE = 0.005


@dataclass(frozen=True)
class Losses:
    rows: int  # with no value at all
    gaps: int
    longest_rows: int


class Levels:
    def __init__(self, recording: Recording) -> None:
        zeros = np.zeros(recording.channels)
        self.rows = 0
        self.counts, self.means, self._squares = zeros.copy(), zeros.copy(), zeros.copy()
        self._tops, self._bottoms = _Extreme(recording.channels), _Extreme(recording.channels)
        self._changes = np.zeros(recording.channels, np.int64)
        self._lost_rows = self._gaps = self._longest = self._open_gap = 0
        for block in recording.blocks():
            self.rows += len(block)
            with np.errstate(over="ignore", invalid="ignore"):
                self._add_moments(block)
            self._add_losses(np.all(np.isnan(block), axis=1))
            self._changes += count_changes(block)
            self._tops.add(block)
            self._bottoms.add(-block)

    def _add_moments(self, block: Values) -> None:
        """About each block's own mean, so that a large offset costs no precision."""
        counts = np.sum(~np.isnan(block), axis=0)
        means = np.nansum(block, axis=0) / np.maximum(counts, 1)
        share, shift = counts / np.maximum(self.counts + counts, 1), means - self.means
        self._squares += np.nansum((block - means) ** 2, axis=0) + shift**2 * share * self.counts
        self.means += shift * share
        self.counts += counts

    def _add_losses(self, is_lost: NDArray[np.bool_]) -> None:
        edges = np.flatnonzero(np.diff(is_lost, prepend=False, append=False))
        lengths = edges[1::2] - edges[::2]
        self._lost_rows += int(lengths.sum())
        self._gaps += len(lengths)
        if self._open_gap and is_lost[0]:
            self._gaps -= 1
            lengths[0] += self._open_gap
        self._longest = int(lengths.max(initial=self._longest))
        self._open_gap = int(lengths[-1]) if is_lost[-1] else 0

    @property
    def losses(self) -> Losses:
        return Losses(self._lost_rows, self._gaps, self._longest)

    @property
    def lowest(self) -> NDArray[np.float64]:
        return np.asarray(-self._bottoms.values)

    @property
    def highest(self) -> NDArray[np.float64]:
        return self._tops.values

    @property
    def peak(self) -> float:
        return float(max(0, self._tops.values.max(), self._bottoms.values.max()))

    @property
    def deviations(self) -> NDArray[np.float64]:
        return np.sqrt(self._squares / np.maximum(self.counts, 1))

    def fault(self, channel: int) -> str | None:
        """One that shows without knowing the rate."""
        if not self.counts[channel]:
            return "gives no values"
        if self.lowest[channel] == self.highest[channel]:
            return "is flat"
        if channel in like_labels(self._changes, self.rows):
            return "steps like labels: if it holds them, say so (--labels)"
        is_same = (self.means == self.means[channel]) & (self._squares == self._squares[channel])
        if (first := int(is_same.argmax())) < channel and is_same[first]:
            return f"is a copy of channel {first + 1}"
        # A rail is where the loudest channels end. An envelope's floor is not one.
        at_rails = sum(
            side.counts[channel]
            for side in (self._tops, self._bottoms)
            if side.values[channel] == side.values.max() > self.peak / 2
        )
        if at_rails > max(_CLIPPED_SHARE * self.counts[channel], 4):
            return f"clips in {at_rails / self.counts[channel]:.1%} of its samples"
        return None


class _Extreme:
    """Each channel's highest value, and how often it has come."""

    def __init__(self, channels: int) -> None:
        self.values, self.counts = np.full(channels, -np.inf), np.zeros(channels)

    def add(self, block: Values) -> None:
        values = np.fmax(self.values, np.fmax.reduce(block))
        self.counts = self.counts * (values == self.values) + np.sum(block == values, axis=0)
        self.values = values
