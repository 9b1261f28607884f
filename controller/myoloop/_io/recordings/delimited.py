"""Streams a recording that is saved as delimited text."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from myoloop._base.errors import MyoloopError, blamed_on
from myoloop._base.text import line_error
from myoloop._io.recordings.columns import Role, cue_of, rate_of
from myoloop._io.recordings.gaps import with_gaps
from myoloop._io.recordings.layout import Layout
from myoloop._io.recordings.parser import Parser
from myoloop._io.recordings.recording import Recording
from myoloop._io.recordings.signals import in_one_unit
from myoloop._io.recordings.stretches import Stretch, runs, stretches_of_runs

# A column, and how many samples were lost before each row, given that column's steps.
LossCounter = tuple[int, Callable[[NDArray[np.float64]], NDArray[np.int64]]]


class DelimitedRecording(Recording):
    format = "delimited text"

    def __init__(self, path: Path, layout: Layout, losses: LossCounter | None = None) -> None:
        self.path, self._layout, self._losses = path, layout, losses
        channels = [layout.columns[index] for index in layout.channels]
        self.names = tuple(column.name for column in channels)
        self.rate_hz = rate_of(layout.columns)
        self.microvolts_per_unit, self._factors = in_one_unit([c.unit for c in channels])
        ignored = layout.indices(Role.TIME, Role.LABEL)
        self.ignored_columns = tuple(layout.columns[index].title for index in ignored)

    def blocks(self) -> Iterator[NDArray[np.float64]]:
        is_empty = True
        for table in self._whole_tables(Parser(self.path, self._layout)):
            block, is_empty = table.take(self._layout.channels, axis=1), False
            yield block if self._factors is None else block * self._factors
        if is_empty:
            raise MyoloopError(f"{self.path} has no samples below its header: export it again.")

    def stretches(self) -> list[Stretch]:
        with blamed_on(self.path):
            cues = list(self._layout.cues or cue_of(self._layout.columns))
        if not cues:
            return []
        parser = Parser(self.path, self._layout, cues)
        found = list(runs(table[:, cues] for table in self._whole_tables(parser)))
        return stretches_of_runs(
            ([parser.labels.get(n, "") for n in row], start, stop) for row, start, stop in found
        )

    def first_table(self) -> NDArray[np.float64]:
        """Every column of the first rows, as the file has them."""
        tables = (table for _, table in Parser(self.path, self._layout).tables())
        return next(tables, np.empty((0, len(self._layout.columns))))

    def _whole_tables(self, parser: Parser) -> Iterator[NDArray[np.float64]]:
        """With a row for each sample, lost or not."""
        previous = np.full(len(self._layout.columns), np.nan)
        for line_numbers, table in parser.tables():
            for column in self._layout.columns:
                if column.clock:
                    times = np.append(previous[column.index], table[:, column.index])
                    if jump := column.clock.first_jump(times, column.title):
                        raise line_error(self.path, line_numbers[jump[0] - 1], jump[1])
            if self._losses:
                index, count_lost = self._losses
                steps = np.diff(table[:, index], prepend=previous[index])
                yield from with_gaps(table, count_lost(steps))
            else:
                yield table
            previous = table[-1]
