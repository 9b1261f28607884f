"""Live calibration: cues each movement, and has the device keep the steady part of it.

All timing follows the samples, not the wall clock, so a faster source gives a faster fitting.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from statistics import fmean
from typing import Literal

import numpy as np

from myoloop._calibration import Calibration
from myoloop._errors import MyoloopError
from myoloop._fitting.blank import Settings, Signal, blank_calibration
from myoloop._link.device import Device, RefusedError
from myoloop._movements import (
    REST,
    dofs_in_use,
    known_dofs,
    name_movement,
    parse_movement,
)
from myoloop._samples import as_values, to_counts
from myoloop._sources.source import Source

_COUNTDOWN_S = 3.0
_STEADY_S = 0.4  # how long the level must have kept still
_STEADY_DRIFT = 0.15
_ABOVE_REST = 1.5
_LONGEST_RISE_S = 3.0  # a movement that never rises or settles is taken anyway, and warned of
_LET_GO = 0.5  # of the way back to rest
_ATTEMPTS = 3

Phase = Literal["ready", "rise", "hold"]


@dataclass(frozen=True)
class Progress:
    take: int  # from 1
    take_count: int
    movement: str
    phase: Phase
    left_s: float
    level: float  # as a multiple of the level at rest
    is_repeat: bool


def prepare(
    source: Source, movements: Sequence[str], settings: Settings
) -> tuple[Calibration, list[str]]:
    """The untrained calibration, and one lap of takes: rest, and then each movement."""
    known = known_dofs(settings.declared_dofs)
    labels = dict.fromkeys(parse_movement(name, known) for name in (REST, *movements))
    dofs = dofs_in_use(labels, known)
    if not source.full_scale:
        raise MyoloopError("the signal is all zero: check the electrodes.")
    signal = Signal(source.rate_hz, source.channels, source.full_scale, source.preset)
    lap = [name_movement(label, known) for label in labels]
    return blank_calibration(signal, dofs, len(labels), settings), lap


class Guide:
    """Leads the wearer through the takes, on a device that has the untrained calibration."""

    def __init__(
        self, device: Device, blank: Calibration, source: Source, show: Callable[[Progress], None]
    ) -> None:
        self._device, self._blank, self._source, self._show = device, blank, source, show
        self._index = 0
        self._level = 0.0
        self._kept_windows = 0
        self._rest_level: float | None = None

    def run(self, movements: Sequence[str], hold_s: float) -> Calibration:
        for number, movement in enumerate(movements, 1):
            for attempt in range(_ATTEMPTS):
                for phase, left_s in self._take(movement, hold_s):
                    level = self._level / self._rest_level if self._rest_level else 1.0
                    self._show(
                        Progress(
                            number, len(movements), movement, phase, left_s, level, attempt > 0
                        )
                    )
                if self._has_enough(hold_s):
                    break
            else:
                raise MyoloopError(
                    f"{movement} was let go or its samples were lost, {_ATTEMPTS} times over: check"
                    " the sensor, and hold each movement until told to relax."
                )
        self._source.cue(REST)
        return self._device.train()

    def _take(self, movement: str, hold_s: float) -> Iterator[tuple[Phase, float]]:
        self._source.cue(REST)
        yield from (("ready", left_s) for left_s in self._stream(_COUNTDOWN_S))
        self._source.cue(movement)
        rest_level = 0.0 if movement == REST else self._rest_level or 0.0

        recent: deque[tuple[int, float]] = deque()
        for _ in self._stream(_LONGEST_RISE_S):
            yield "rise", hold_s
            if self._is_steady(recent) and self._level >= _ABOVE_REST * rest_level:
                break
        plateau = fmean(level for _, level in recent)
        can_let_go = movement != REST and plateau > _ABOVE_REST * rest_level

        label, levels = parse_movement(movement, self._blank._dofs), []
        self._device.open_take(label, range(self._index, self._index + self._rows(hold_s)))
        for left_s in self._stream(hold_s):
            yield "hold", left_s
            levels.append(self._level)
            if can_let_go and plateau - self._level > _LET_GO * (plateau - rest_level):
                break
        self._kept_windows = self._device.status().take_windows
        self._device.open_take(label, range(0))
        if movement == REST:
            self._rest_level = fmean(levels)

    def _has_enough(self, hold_s: float) -> bool:
        setup = self._blank._setup
        possible = (self._rows(hold_s) - setup.window_samples) // setup.step_samples
        return bool(self._kept_windows >= max(1, possible / 2))

    def _is_steady(self, recent: deque[tuple[int, float]]) -> bool:
        """Notes the newest level, and compares the two halves of the recent ones."""
        recent.append((self._index, self._level))
        if self._index - recent[0][0] < self._rows(_STEADY_S):
            return False
        levels = [level for _, level in recent]
        recent.popleft()
        earlier, later = fmean(levels[: len(levels) // 2]), fmean(levels[len(levels) // 2 :])
        return abs(later - earlier) <= _STEADY_DRIFT * later

    def _rows(self, seconds: float) -> int:
        return round(seconds * self._blank.rate_hz)

    def _stream(self, seconds: float) -> Iterator[float]:
        """Pass samples on for so long. After each block, gives the seconds that are left."""
        end = self._index + self._rows(seconds)
        while self._index < end:
            values = self._source.read()
            if values is None:
                raise MyoloopError("the signal ended before the last take: use a longer one.")
            if len(values):
                counts = to_counts(as_values(values), self._blank._setup.scale_log2)
                self._device.send_samples(self._index, counts)
                self._index += len(counts)
                self._level = float(np.linalg.norm(self._device.levels()))
                yield max(0, end - self._index) / self._blank.rate_hz


@contextmanager
def borrowed(device: Device, blank: Calibration) -> Iterator[None]:
    """Give a device the untrained calibration, and its old one back if the block fails."""
    try:
        previous = device.download()
    except RefusedError:  # it has none, or only half of one
        previous = None
    try:
        device.upload(blank)
        yield
    except BaseException:
        with suppress(MyoloopError):  # the first error is the one to tell
            if previous:
                device.upload(previous)
        raise
