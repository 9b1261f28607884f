"""`file:PATH`: a recording, played as if it were live."""

from pathlib import Path

import numpy as np

from myoloop._errors import MyoloopError
from myoloop._presets import choose_preset
from myoloop._recordings import open_recording
from myoloop._samples import HEADROOM, Values, check_rate, peak
from myoloop._sources.pacing import Pacer
from myoloop._sources.source import Source

_JUDGED_S = 120  # how much of the file the preset is chosen from


class Replay(Source):
    def __init__(self, argument: str, rate_hz: float | None, channels: int | None) -> None:
        if not argument:
            raise MyoloopError("the source 'file:' names no file: write file:PATH.")
        recording = open_recording(Path(argument).expanduser())
        rate_hz = recording.rate_hz or rate_hz
        if rate_hz is None:
            raise MyoloopError(f"{argument} has no time column to tell its rate: give it (--rate).")
        check_rate(rate_hz)
        self.rate_hz, self.channels = rate_hz, recording.channels

        # Read through once, so that a flaw is found before anything has moved.
        largest, start = 0.0, np.empty((0, self.channels))
        for block in recording.blocks():
            largest = max(largest, peak(block))
            if len(start) < _JUDGED_S * rate_hz:
                start = np.concatenate([start, block])
        self.start = start
        self.full_scale = HEADROOM * largest
        self.preset = choose_preset([start], rate_hz)

        self._blocks = recording.blocks()
        self._unread: Values | None = start[:0]
        self._pacer = Pacer(rate_hz)

    def read(self) -> Values | None:
        count = self._pacer.rows_due()
        if self._unread is not None and len(self._unread) < count:
            block = next(self._blocks, None)
            if block is not None:
                self._unread = np.concatenate([self._unread, block])
            elif not len(self._unread):
                self._unread = None
        if self._unread is None:
            return None
        rows, self._unread = self._unread[:count], self._unread[count:]
        return rows
