"""The stretches of a recording that its own labels mark."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myoloop._io.recordings.cells import number

_LABEL_CHANGES = 0.01  # for each row, at most


@dataclass(frozen=True)
class Stretch:
    label: str
    start: int  # in rows
    stop: int
    repetition: int | None = None


def label_of(cell: object) -> str:
    """One spelling for 3, 3.0 and 3,0. Empty where there is no label."""
    text = (cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)).strip()
    value = number(text)
    return text if value is None else "" if math.isnan(value) else f"{value + 0:.15g}"


def code_of(label: str) -> str:
    """What a label is looked up by."""
    return re.sub(r"[\s_]", "", label_of(label).casefold())


def count_changes(samples: NDArray[np.float64]) -> NDArray[np.int64]:
    """Of each channel. One that is not all whole numbers cannot be codes, so all of it counts."""
    with np.errstate(over="ignore"):
        changes = np.sum(np.abs(np.diff(samples, axis=0)) > 0, axis=0)
    return np.where(np.any(samples % 1 > 0, axis=0), len(samples), changes)


def like_labels(changes: NDArray[np.int64], rows: int) -> list[int]:
    """The channels that step now and then, beside others that vary all the time."""
    is_rare = (changes > 0) & (changes < _LABEL_CHANGES * rows) & (changes.max() > rows / 4)
    return [int(channel) for channel in np.flatnonzero(is_rare)]


def runs(tables: Iterable[NDArray[Any]]) -> Iterator[tuple[list[Any], int, int]]:
    """Each run of equal rows, with its start and its stop, across blocks."""
    current: list[Any] | None = None
    start = done = 0
    for table in filter(len, tables):
        if table.dtype.kind == "f":
            table = np.where(np.isnan(table), np.inf, table)  # so that it equals itself
        for row in (0, *(np.flatnonzero((table[1:] != table[:-1]).any(axis=1)) + 1).tolist()):
            if (values := table[row].tolist()) != current:
                if current is not None:
                    yield current, start, done + row
                current, start = values, done + row
        done += len(table)
    if current is not None:
        yield current, start, done


def stretches_of_runs(found: Iterable[tuple[list[Any], int, int]]) -> list[Stretch]:
    """From runs of a label, which a repetition may follow."""
    stretches = []
    for cells, start, stop in found:
        label, *repetition = ("" if cell == math.inf else label_of(cell) for cell in cells)
        counted = int(repetition[0]) if repetition and repetition[0].isdecimal() else None
        if label:
            stretches.append(Stretch(label, start, stop, counted))
    return stretches


def stretches_of_events(events: Sequence[tuple[str, int, int | None]], rows: int) -> list[Stretch]:
    """From labels with a start and a stop. One without a stop lasts until the next start."""
    starts = np.array(sorted({rows, *(start for _, start, _ in events)}))
    stretches = []
    for text, start, stop in sorted(events, key=lambda event: event[1]):
        if start < rows and (label := label_of(text)):
            stop = int(starts[np.searchsorted(starts, start, "right")]) if stop is None else stop
            if stop > max(start, 0):
                stretches.append(Stretch(label, max(start, 0), min(stop, rows)))
    return stretches
