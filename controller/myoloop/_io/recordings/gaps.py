"""Puts lost samples back where a counter or the arrival times show that some are missing."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from myoloop._base.errors import MyoloopError
from myoloop._io.recordings.recording import BLOCK_VALUES

_LONGEST_WAIT_S = 0.25  # packets come late and in bursts, so a shorter silence proves nothing
_LONGEST_GAP_S = 600


def lost_in_silences(path: Path, waits_s: NDArray[np.float64], rate_hz: float) -> NDArray[np.int64]:
    """How many samples are missing before each, from how long after the last one it came."""
    silences_s = np.where(waits_s > _LONGEST_WAIT_S, waits_s, 0)
    if (longest_s := silences_s.max(initial=0)) > _LONGEST_GAP_S:
        raise MyoloopError(
            f"{path} pauses for {longest_s:.0f} s, and {_LONGEST_GAP_S} s is the most that counts"
            " as lost samples: split it at the pause."
        )
    return np.maximum(np.rint(silences_s * rate_hz).astype(np.int64) - 1, 0)


def with_gaps(
    rows: NDArray[np.float64], lost_before: NDArray[np.int64]
) -> Iterator[NDArray[np.float64]]:
    """In blocks of bounded size, with NaN in the gaps."""
    places = np.arange(len(rows)) + np.cumsum(lost_before)
    total, size = len(rows) + int(lost_before.sum()), BLOCK_VALUES // rows.shape[1] + 1
    for start in range(0, total, size):
        first, last = np.searchsorted(places, [start, start + size])
        block = np.full((min(size, total - start), rows.shape[1]), np.nan)
        block[places[first:last] - start] = rows[first:last]
        yield block
