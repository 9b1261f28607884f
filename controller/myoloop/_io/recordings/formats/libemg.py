"""LibEMG's folders: a file for each take, and JSON that names the movements."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PureWindowsPath

from myoloop._base.errors import MyoloopError
from myoloop._base.text import read_text
from myoloop._io.recordings.manifest import ManifestRow

_OLDER, _NEWER = "metadata.json", "collection_details.json"
_NEWER_TAKE = re.compile(r"C_(\d+)_R_(\d+)(_emg)?\.csv(\.gz)?")


def rows_in(folder: Path) -> list[ManifestRow]:
    """Its own, or else those of the trials inside it, whose repetitions then count on."""
    rows: list[ManifestRow] = []
    for trial in [folder] if _details(folder) else sorted(folder.glob("*/")):
        if details := _details(trial):
            done = max((row.repetition or 0 for row in rows), default=0)
            rows += (replace(r, repetition=done + (r.repetition or 0)) for r in _rows(details))
    return rows


def _details(folder: Path) -> Path | None:
    return next((path for name in (_NEWER, _OLDER) for path in folder.glob(name)), None)


def _rows(details: Path) -> list[ManifestRow]:
    try:
        takes = sorted(_takes(details))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        takes = []
    if not takes:
        raise MyoloopError(
            f"{details} does not name the takes beside it as LibEMG does: write a manifest, or say"
            " how the files are named (--pattern)."
        )
    return [
        ManifestRow(details.parent / name, movement, None, None, repetition + 1, line=0)
        for repetition, name, movement in takes
    ]


def _takes(details: Path) -> Iterator[tuple[int, str, str]]:
    facts = json.loads(read_text(details))
    if details.name == _NEWER:
        for path in details.parent.glob("C_*"):
            if found := _NEWER_TAKE.fullmatch(path.name):
                yield int(found[2]), path.name, str(facts["class_map"][found[1]])
        return
    for name, take in facts.items():
        if isinstance(take, dict):  # its path is where it was first saved
            yield int(take["rep_idx"]), PureWindowsPath(name).name, str(take["class_name"])
