"""A board with analogue electrodes, whose sketch prints a line of numbers for each sample."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from myoloop_sim.sensors.converter import Converter, Electrodes, on_the_wearer
from myoloop_sim.wearer import FULL_SCALE

_CHATTER = b"\xfe\x80\x00boot: 0x13\r\n115200\r\nMyoWare 2.0\r\nChannels: 4\r\nready\r\n"


def with_commas(index: int, counts: Sequence[int]) -> bytes:
    return b",".join(b"%d" % count for count in counts) + b"\r\n"


@dataclass
class Sketch:
    """Raw EMG about the middle of a 12-bit converter. A pty has no baud rate to limit it."""

    channels: int = 4
    rate_hz: float = 500.0
    electrodes: Electrodes = on_the_wearer
    line: Callable[[int, Sequence[int]], bytes] = with_commas
    chatter: bytes = _CHATTER
    _converter: Converter | None = None

    def exchange(self, received: bytes, now_s: float) -> bytes:
        if not (converter := self._converter):
            samples = self.electrodes(self.channels, self.rate_hz)
            self._converter = Converter(samples, self.rate_hz, now_s)
            return self.chatter
        indices, rows = converter.until(now_s)
        counts = (rows + FULL_SCALE).astype(np.int64)
        return b"".join(map(self.line, indices.tolist(), counts.tolist()))
