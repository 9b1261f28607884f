"""From bytes to rows, with a lost sample for each line that is damaged or missing."""

import math
import re
from typing import NamedTuple

import numpy as np

from myoloop._device.samples import Values

_LONGEST_LINE_BYTES = 4096
_ALIKE_LINES = 16  # in a row: boot chatter has numbers too, but not so many alike
_MOST_MISSING_LINES = 1000  # a longer jump is more likely a damaged time
_LINE_END = re.compile(rb"[\r\n]+")
_SEPARATOR = re.compile(r"[\s,;]+")
# As for the Serial Plotter, emg1:512, or for a person, Left arm 1 = 512.
_LABEL = re.compile(r"\b((?:[A-Za-z]\w* ){0,2}[A-Za-z]\w*(?: \d\d?)?)\s*[:=]\s*")
_NUMBER = re.compile(r"[-+]?(\d{1,15}(\.\d*)?|\.\d+)([eE][-+]?0?\d)?|-?nan", re.ASCII)
_PARTIAL = b"?"


class _Line(NamedTuple):
    numbers: list[float]
    labels: list[str]

    def is_like(self, other: "_Line") -> bool:
        """Labels count, or channels that each have a line would pass for one at a higher rate."""
        return len(self.numbers) == len(other.numbers) > 0 and self.labels == other.labels


class Lines:
    """Skips boot chatter, and the first line, in whose middle the port may have been opened."""

    def __init__(self) -> None:
        self._rest = _PARTIAL
        self._alike: list[_Line] = []
        self.width: int | None = None  # once the chatter is over
        self.has_heard = False
        self.damaged_in_a_row = 0
        self.last_text = ""  # of a line that was not all numbers, or had labels

    def push(self, data: bytes) -> Values:
        self.has_heard |= bool(data)
        *whole, self._rest = _LINE_END.split(self._rest + data)
        if len(self._rest) > _LONGEST_LINE_BYTES:
            self.last_text, self._rest = self._rest.decode("ascii", "replace"), _PARTIAL
        texts = (line.decode("ascii", "replace").strip() for line in whole)
        lines = [self._parsed(text) for text in texts if text and not text.startswith("#")]
        lines = lines if self.width else self._after_chatter(lines)
        lost = [math.nan] * (self.width or 1)
        rows = [line.numbers if line.is_like(self._alike[0]) else lost for line in lines]
        for row in rows:
            self.damaged_in_a_row = self.damaged_in_a_row + 1 if row is lost else 0
        return np.array(rows).reshape(-1, len(lost))

    def _parsed(self, text: str) -> _Line:
        cells = _SEPARATOR.split(_LABEL.sub(" ", text).strip(" \t,;"))
        numbers = list(map(float, cells)) if all(map(_NUMBER.fullmatch, cells)) else []
        labels = _LABEL.findall(text)
        if labels or not numbers:
            self.last_text = text.removeprefix(_PARTIAL.decode())
        return _Line(numbers, labels)

    def _after_chatter(self, lines: list[_Line]) -> list[_Line]:
        for position, line in enumerate(lines):
            is_alike = bool(self._alike) and line.is_like(self._alike[0])
            self._alike = [*self._alike, line] if is_alike else [line]
            if len(self._alike) == _ALIKE_LINES:
                self.width = len(line.numbers)
                return self._alike + lines[position + 1 :]
        return []


class EvenClock:
    """A first column that steps evenly, and so tells how many lines are missing.

    A jump waits for the next line to bear it out, since a time that has lost a digit jumps too.
    """

    def __init__(self, step: float) -> None:
        self._step = step
        self._last: float | None = None
        self._doubted: list[float] | None = None

    def place(self, table: Values) -> Values:
        placed: list[list[float]] = []
        for row in table[~np.isnan(table[:, 0])].tolist():
            doubted, self._doubted = self._doubted, None
            last = row[0] if self._last is None else self._last
            if doubted and (last < doubted[0] < row[0] or self._follows(doubted[0], row[0])):
                placed += [[math.nan] * len(row)] * self._missing(doubted[0] - last) + [doubted]
                last = self._last = doubted[0]
            if self._follows(last, row[0]):
                placed.append(row)
                self._last = row[0]
            else:
                self._doubted = row
        return np.array(placed).reshape(-1, table.shape[1])

    def _follows(self, earlier: float, later: float) -> bool:
        return 0 <= later - earlier < 1.5 * self._step

    def _missing(self, step: float) -> int:
        if step < 0:  # a restart, unless it has wrapped at a round number
            modulus = self._step - step
            if self._step == 1 and modulus % 50 == 0:
                return 0
            wraps = (base ** round(math.log(modulus, base)) for base in (2, 10))
            return int(all(abs(modulus - wrap) > self._step / 2 for wrap in wraps))
        missing = max(0, round(step / self._step) - 1)
        return missing if missing <= _MOST_MISSING_LINES else 1
