"""What an emulated Myo's electrodes pick up."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from myoloop import MyoloopError, Source
from myoloop._internal.device import Values, rates_agree
from myoloop_sim.source import LiveWearer

RATE_HZ, CHANNELS = 200.0, 8
WEARER_UNITS_PER_COUNT = 5  # rest is a count or two, and full effort clips now and then

Signal = Callable[[], Values | None]  # the next rows of counts, as Source.read gives them

_PLAYED_ROWS = 200


def as_counts(values: Values, units_per_count: float) -> Values:
    return np.clip(np.rint(values / units_per_count), -128, 127)


def signal_of(source: Source) -> Signal:
    """It is read only while the band streams. Any but the wearer's values are taken as counts."""
    if source.channels != CHANNELS or not rates_agree(source.rate_hz, RATE_HZ):
        raise MyoloopError(
            f"a Myo cannot send {source.channels} channels at {source.rate_hz:g} Hz: give it a"
            f" signal of {CHANNELS} at {RATE_HZ:g} Hz."
        )
    units_per_count = WEARER_UNITS_PER_COUNT if isinstance(source, LiveWearer) else 1

    def next_rows() -> Values | None:
        rows = source.read()
        return None if rows is None else as_counts(rows, units_per_count)

    return next_rows


def looping(counts: ArrayLike) -> Signal:
    """With no clock of its own, so it suits virtual time."""
    values, played = np.asarray(counts, np.float64), 0

    def next_rows() -> Values:
        nonlocal played
        played += _PLAYED_ROWS
        return values.take(np.arange(played - _PLAYED_ROWS, played), axis=0, mode="wrap")

    return next_rows
