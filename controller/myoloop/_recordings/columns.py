"""Tells channels from time, index and label columns, by their names and their first rows."""

import re
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from myoloop._errors import quoted
from myoloop._recordings.cells import number
from myoloop._recordings.clock import Clock, find_clock

ROWS_TO_JUDGE = 16  # fewer samples than this can rise evenly by chance

_CHANNEL_NAME = re.compile(r"\b(s?emg|exg|ch|chan|channel|electrode)\b")
_TIME_NAME = re.compile(r"\b(time|timestamps?|datetime|date|elapsed)\b|^(t|t [muµ]?s|x s)$")
_UNIT_NAME = re.compile(r"(milli|micro)?seconds|secs?|ms|millis|micros")
_INDEX_NAME = re.compile(r"(sample|frame|row|packet)( (index|number|no|nr|id|count))?|index|idx")
_LABEL_NAME = re.compile(
    r"(label|class|cue|movement|gesture|(re)?stimulus|(re)?repetition|rep|trial|subject|marker"
    r"|trigger|event|comment|note|remark)s?( (id|name|label|code))?"
)
_DATE_OR_TIME = re.compile(r"\d:\d\d|\d+([-/.])\d+\1\d{4}|\d{4}([-/.])\d+\2\d+")
_WORD = re.compile(r"[^\W\d_](?!.*[,;][-+]?\d)")
FAILED_NUMBER = re.compile(r"[-+]?inf(inity)?|n/?a|null|none|err(or)?|#.+[!?]|#n/a", re.IGNORECASE)


class Role(Enum):
    CHANNEL = auto()
    TIME = auto()  # or an index
    LABEL = auto()  # anything that is never read as a number
    PADDING = auto()  # left by a trailing separator, and must stay empty


@dataclass(frozen=True)
class Column:
    title: str
    role: Role
    clock: Clock | None = None


class AmbiguousColumnError(Exception):
    """Holds the cause and the remedy; the caller knows the file and the line."""


def judge_column(index: int, name: str, cells: list[str]) -> Column:
    title = name or f"column {index + 1}"
    words = " ".join(re.findall(r"[^\W\d_]+|\d+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name))).lower()
    is_time = bool(_TIME_NAME.search(words) or _UNIT_NAME.fullmatch(words))
    is_index = bool(_INDEX_NAME.fullmatch(words))
    is_label = bool(_LABEL_NAME.fullmatch(words))
    # A bare EMG may be a word of a title that happens to have a word for each column.
    is_bare_channel = bool(_CHANNEL_NAME.fullmatch(words))
    if _CHANNEL_NAME.search(words) and not is_time and not is_bare_channel:
        return Column(title, Role.CHANNEL)

    numbers = [number(cell) for cell in cells]
    values = np.array(numbers, dtype=np.float64)
    texts = [cell for cell, value in zip(cells, numbers, strict=True) if value is None]
    if texts and np.isnan(values).all() and (is_time or all(map(_is_label_text, texts))):
        return Column(title, Role.CHANNEL if is_bare_channel else Role.LABEL)

    steps = np.diff(values[~np.isnan(values)])
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    if is_time or is_index or is_label:
        if falls > max(ROWS_TO_JUDGE, steps.size) / 4:
            raise AmbiguousColumnError(
                f"the column {quoted(title)} varies like a signal, against its name;"
                " rename it like emg1 if it is a channel, or else remove it"
            )
        if is_label:
            return Column(title, Role.LABEL)
        return Column(title, Role.TIME, find_clock(values, words, is_index))

    if not _climbs(steps, rises, falls):
        return Column(title, Role.CHANNEL)
    clock = find_clock(values, words, is_index=False)
    if (
        clock is None
        or is_bare_channel
        or values.size < ROWS_TO_JUDGE
        or not _is_ruled(steps, clock)
    ):
        raise AmbiguousColumnError(
            f"column {index + 1} keeps rising, so it could be a time or a channel;"
            " name it time or emg1 in a header row"
        )
    return Column(title, Role.TIME, clock)


def _is_label_text(cell: str) -> bool:
    """Numbers in a form that is not understood, such as 12 mV, must not pass for labels."""
    is_word = _WORD.match(cell) and not FAILED_NUMBER.fullmatch(cell)
    return bool(is_word or _DATE_OR_TIME.search(cell))


def _climbs(steps: NDArray[np.float64], rises: int, falls: int) -> bool:
    if steps.size + 1 < ROWS_TO_JUDGE:
        return rises == steps.size > 1 and (rises >= 8 or np.allclose(steps, steps[0], atol=0))
    return rises >= 4 and falls <= rises / 10  # a counter falls when it wraps


def _is_ruled(steps: NDArray[np.float64], clock: Clock) -> bool:
    """Whether the steps take only the one or two sizes of a clock, as no drifting signal's do."""
    sizes = np.round(steps / clock.step, 1)
    _, counts = np.unique(sizes, return_counts=True)
    return bool(np.sort(counts)[-2:].sum() >= 0.95 * steps.size)
