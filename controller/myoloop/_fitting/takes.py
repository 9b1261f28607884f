"""Labelled spans of recorded samples, from arrays or from a manifest."""

import math
import os
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from pathlib import Path

from numpy.typing import ArrayLike

from myoloop._errors import MyoloopError, blamed_on
from myoloop._recordings import ManifestRow, open_recording, read_manifest
from myoloop._samples import Values, check_rate, rates_agree

_OVERRUN_S = 0.1  # a span may end this far past its recording, as rounded times do


@dataclass(frozen=True, eq=False)
class Take:
    """One held movement: the windows of `samples` that lie wholly between the two times.

    `samples` is rows x channels, in any unit, with NaN where a sample was lost. Pass the whole
    recording and not just the span, so that the filters can settle; takes may share one array.
    """

    movement: str
    samples: ArrayLike
    start_s: float | None = None
    end_s: float | None = None
    _: KW_ONLY
    repetition: int | None = None
    origin: str | None = None  # what to call it in a message


def span_of(take: Take, row_count: int, rate_hz: float) -> range:
    """The take's sample indices."""
    duration_s = row_count / rate_hz
    start_s = take.start_s or 0.0
    end_s = duration_s if take.end_s is None else take.end_s
    if not 0 <= start_s < min(end_s, duration_s) or not end_s <= duration_s + _OVERRUN_S:
        raise MyoloopError(
            f"{start_s:g} to {end_s:g} s is not within the recording, which lasts {duration_s:g} s"
            f" at {rate_hz:g} Hz: correct the times or the rate."
        )
    end = min(math.floor(end_s * rate_hz + 1e-6), row_count)
    return range(min(math.ceil(start_s * rate_hz - 1e-6), end), end)


def gather(
    takes: Iterable[Take] | str | os.PathLike[str], rate_hz: float | None
) -> tuple[list[Take], float, str]:
    """Takes or a manifest's, with their rate, and what to call them all in a message."""
    if rate_hz is not None:
        check_rate(rate_hz)
    if isinstance(takes, str | os.PathLike):
        read, rate_hz = read_takes(Path(takes), rate_hz)
        check_rate(rate_hz)
        return read, rate_hz, os.fspath(takes)
    if rate_hz is None:
        raise MyoloopError("arrays do not tell their rate: give rate_hz.")
    return list(takes), rate_hz, "the takes"


def read_takes(manifest: Path, rate_hz: float | None) -> tuple[list[Take], float]:
    """A manifest's takes, and their rate: the one given, or else that of their time columns."""
    rows = [(row, f"{manifest}, line {row.line}") for row in read_manifest(manifest)]
    takes, rate_hz = takes_of_rows(rows, rate_hz)
    if rate_hz is None:
        raise MyoloopError(
            f"the recordings in {manifest} have no time column: give their rate (--rate)."
        )
    return takes, rate_hz


def takes_of_rows(
    rows: Iterable[tuple[ManifestRow, str]], rate_hz: float | None
) -> tuple[list[Take], float | None]:
    """Each row comes with what to call it in a message."""
    files: dict[Path, Values] = {}
    takes = []
    for row, origin in rows:
        if row.file not in files:
            with blamed_on(origin):
                recording = open_recording(row.file)
                rate_hz = recording.rate_hz if rate_hz is None else rate_hz
                if rate_hz and recording.rate_hz and not rates_agree(recording.rate_hz, rate_hz):
                    raise MyoloopError(
                        f"the times in {row.file} give {recording.rate_hz:g} Hz, not {rate_hz:g}"
                        " Hz: use recordings of one rate, and that rate."
                    )
                files[row.file] = recording.read()
        takes.append(
            Take(
                row.movement,
                files[row.file],
                row.start_s,
                row.end_s,
                repetition=row.repetition,
                origin=origin,
            )
        )
    return takes, rate_hz
