"""The layout of Kanoga et al.'s (2021) recordings: sub<N>/M<movement>T<trial>.csv."""

import re
from pathlib import Path

from myoloop._base.errors import MyoloopError
from myoloop._io.recordings.manifest import ManifestRow

RATE_HZ = 200.0
HOLD_S = (2.0, 3.5)
_WRIST = ("flexion", "extension", "radial", "ulnar")
MOVEMENTS = (  # in the order of their codes, from 1
    "rest",
    *_WRIST,
    "pronation",
    "supination",
    "close",
    *(f"{wrist}+{other}" for other in ("pronation", "supination", "close") for wrist in _WRIST),
    "pronation+close",
    "supination+close",
)
_TRIALS = range(1, 6)


def people_in(folder: Path) -> list[Path]:
    """Their folders, from the repository's top or from its data folder."""
    for place in (folder, folder / "data"):
        found = [path for path in place.glob("sub*") if re.fullmatch(r"sub\d+", path.name)]
        if found:
            return sorted(found, key=lambda path: int(path.name.removeprefix("sub")))
    raise MyoloopError(
        f"{folder} has no folders such as sub1: give a copy of Suguru55/SS-STM_for_MyoDatasets."
    )


def rows_of(person: Path) -> list[ManifestRow]:
    return [
        ManifestRow(person / f"M{code}T{trial}.csv", movement, *HOLD_S, trial, line=0)
        for code, movement in enumerate(MOVEMENTS, 1)
        for trial in _TRIALS
    ]
