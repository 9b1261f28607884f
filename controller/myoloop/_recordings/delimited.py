"""Streams a recording that is saved as delimited text."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from myoloop._errors import quoted
from myoloop._recordings.cells import is_grouped, number, split
from myoloop._recordings.columns import Role
from myoloop._recordings.layout import COMMENT, find_layout
from myoloop._recordings.recording import Recording
from myoloop._recordings.text import line_error, read_lines

_SWAP_MARKS = str.maketrans(",.", ".,")
_LOST_BLOCK_ROWS = 4096


class DelimitedRecording(Recording):
    def __init__(self, path: Path) -> None:
        self.path = path
        self._layout = layout = find_layout(path)
        self._clocks = {i: column.clock for i, column in enumerate(layout.columns) if column.clock}
        self.channels = len(layout.indices(Role.CHANNEL))
        self.rate_hz = next((c.rate_hz for c in self._clocks.values() if c.rate_hz), None)
        ignored = layout.indices(Role.TIME, Role.LABEL)
        self.ignored_columns = tuple(layout.columns[index].title for index in ignored)

    def blocks(self) -> Iterator[NDArray[np.float64]]:
        channels = self._layout.indices(Role.CHANNEL)
        previous = np.full(len(self._layout.columns), np.nan)
        for line_numbers, table in self._tables():
            self._check_clocks(line_numbers, table, previous)
            previous = table[-1]
            yield table.take(channels, axis=1)

    def _tables(self) -> Iterator[tuple[Sequence[int], NDArray[np.float64]]]:
        """Every column of the samples, in batches, with the line that each row came from."""
        width, empty_rows = len(self._layout.columns), 0
        for first, lines in read_lines(self.path):
            skipped = max(0, self._layout.first_line - first)
            first, lines = first + skipped, lines[skipped:]
            line_numbers: Sequence[int] = range(first, first + len(lines))
            table, held_back = self._parse_clean(lines), 0
            if table is None:
                line_numbers, lines, held_back = self._sample_lines(first, lines)
                if not lines:
                    empty_rows += held_back
                    continue
                table = self._parse_untidy(line_numbers, lines)
            # Empty rows prove to be lost samples only once a sample follows them.
            for done in range(0, empty_rows, _LOST_BLOCK_ROWS):
                yield (), np.full((min(_LOST_BLOCK_ROWS, empty_rows - done), width), np.nan)
            empty_rows = held_back
            yield line_numbers, table

    def _sample_lines(self, first: int, lines: list[str]) -> tuple[list[int], list[str], int]:
        """Drop blanks and comments. Rows of empty cells at the end are only counted."""
        separator, width = self._layout.separator, len(self._layout.columns)
        line_numbers, kept, filled = [], [], 0
        for line_number, line in enumerate(lines, first):
            is_empty = not line.strip(f'{separator} \t"')
            if is_empty:
                # Where samples have times, a row without one is no sample.
                if self._clocks or not line.strip(" ") or len(split(line, separator)) != width:
                    continue
            elif COMMENT.match(line):
                continue
            line_numbers.append(line_number)
            kept.append(line)
            filled = filled if is_empty else len(kept)
        return line_numbers[:filled], kept[:filled], len(kept) - filled

    def _parse_clean(self, lines: list[str]) -> NDArray[np.float64] | None:
        """NumPy's fast parser, or None unless every line is plainly a sample."""
        layout, text = self._layout, "\n".join(lines)
        unread = layout.indices(Role.LABEL, Role.PADDING)
        if not text.strip() or (0 in unread and any(map(COMMENT.match, lines))):
            return None
        separator = layout.separator
        if layout.decimal_mark == ",":  # swapped, so that a stray point fails
            lines = text.translate(_SWAP_MARKS).split("\n")
            separator = separator.translate(_SWAP_MARKS)
        try:
            table = np.loadtxt(
                lines,
                delimiter=None if separator == " " else separator,
                comments=None,
                quotechar='"',
                converters=dict.fromkeys(unread, len),
                ndmin=2,
            )
        except ValueError:
            return None
        if table.shape != (len(lines), len(layout.columns)) or np.isinf(table).any():
            return None
        return None if table[:, layout.indices(Role.PADDING)].any() else table

    def _parse_untidy(self, line_numbers: Sequence[int], lines: list[str]) -> NDArray[np.float64]:
        # Spelling out empty cells keeps a file with scattered losses on the fast parser.
        table = self._parse_clean([self._spell_lost(line) for line in lines])
        if table is None:
            table = np.array(list(map(self._parse_row, line_numbers, lines)))
        return table

    def _spell_lost(self, line: str) -> str:
        separator, columns = self._layout.separator, self._layout.columns
        if separator == " " or 2 * separator not in f"{separator}{line}{separator}":
            return line
        cells = [cell or "nan" for cell in line.split(separator)]
        if columns[-1].role is Role.PADDING and line.endswith(separator):
            cells[-1] = ""
        return separator.join(cells)

    def _parse_row(self, line_number: int, line: str) -> list[float]:
        """The slow parser, which can say what is wrong."""
        layout = self._layout
        cells = split(line, layout.separator)
        if len(cells) != len(layout.columns):
            problem = f"the row has {len(cells)} cells where others have {len(layout.columns)}"
            raise line_error(self.path, line_number, f"{problem}; complete or remove it")
        other_mark = layout.decimal_mark.translate(_SWAP_MARKS)
        values = []
        for position, (column, cell) in enumerate(zip(layout.columns, cells, strict=True), 1):
            value = math.nan if column.role is Role.LABEL else number(cell)
            if column.role is Role.PADDING and cell:
                problem = "follows only empty cells; remove it, or name the column in a header row"
            elif value is None and is_grouped(cell):
                problem = "has thousands marks; save the file without digit grouping"
            elif value is None:
                problem = "is not a finite number; correct it, or write nan for a lost sample"
            elif column.role is not Role.LABEL and other_mark in cell:
                problem = (
                    f"does not use the decimal mark {layout.decimal_mark!r};"
                    " save the file with one mark and without digit grouping"
                )
            else:
                values.append(value)
                continue
            where = f"{quoted(cell)} in column {position}"
            raise line_error(self.path, line_number, f"{where} {problem}")
        return values

    def _check_clocks(
        self, line_numbers: Sequence[int], table: NDArray[np.float64], previous: NDArray[np.float64]
    ) -> None:
        """Samples are timed by their index, so a missing row would shift all that follow."""
        for index, clock in self._clocks.items():
            steps = np.diff(table[:, index], prepend=previous[index])
            jumps = np.flatnonzero(clock.jumps(steps))
            if jumps.size:
                title = quoted(self._layout.columns[index].title)
                raise line_error(
                    self.path,
                    line_numbers[jumps[0]],
                    f"{title} steps by {steps[jumps[0]]:g} instead of {clock.step:g}; add a row of"
                    " nan for each lost sample, split the file here, or remove that column",
                )
