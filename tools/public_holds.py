"""The steady holds of eight public sets, and which of them train and test in each comparison."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from trials import CODES, PAIRS, RATE_HZ, SINGLES, UNTRAINED, Array, day_takes, steady_trial


@dataclass(frozen=True)
class Hold:
    condition: str
    movement: str
    repeat: int
    samples: Array

    @property
    def parts(self) -> int:
        return 1 + self.movement.count("+")


Choice = Callable[[Hold], bool]


@dataclass(frozen=True)
class Comparison:
    folder: str
    title: str
    trains: Choice
    tests: Choice
    realigns: Choice | None = None  # the hold that shows the turn


def _of(
    conditions: str = "", first: int = 0, last: int = 99, parts: int = 0, shown: bool = True
) -> Choice:
    """Deviations are never `shown`, so that they can stand for untrained movements."""
    return lambda hold: (
        (not conditions or hold.condition in conditions.split())
        and first <= hold.repeat <= last
        and parts in (0, hold.parts)
        and shown != (hold.movement in UNTRAINED)
    )


def _taught_once(hold: Hold) -> bool:
    return _of(last=3 if hold.parts == 1 else 1)(hold)


def _extension_when_turned(hold: Hold) -> bool:
    return _of("turned", 1, 1)(hold) and hold.movement == "extension"


_FIRST, _EARLY, _MEDIUM = _of("first"), _of("first", last=3), _of("40", last=3)
_UPRIGHT, _ALONE, _MYO = _of("posture1", last=3), _of("first", parts=1), _of(last=3, parts=1)
GROUPS = {
    "Single movements": [
        Comparison("ciil", "", _EARLY, _of("first", 4)),
        Comparison("3dc", "five minutes later", _FIRST, _of("later")),
        Comparison("biopatrec", "", _of(last=2), _of(first=3)),
        Comparison("intensity", "", _MEDIUM, _of("40", 4, 4)),
        Comparison("unibo", "", _UPRIGHT, _of("posture1", 4)),
        Comparison("three-dof", "", _ALONE, _of("later", parts=1)),
        Comparison("kanoga25", "", _MYO, _of(first=4, parts=1)),
    ],
    "When something changes": [
        Comparison("intensity", "half the effort", _MEDIUM, _of("20")),
        Comparison("intensity", "twice the effort", _MEDIUM, _of("80")),
        Comparison("unibo", "other postures", _UPRIGHT, _of("posture2 posture3 posture4")),
        Comparison("kanoga30day", "six later days", _of("1"), _of("2 3 4 5 6 7", last=2)),
        Comparison("ciil", "turned", _EARLY, _of("turned", 2)),
        Comparison("ciil", "turned, realigned", _EARLY, _of("turned", 2), _extension_when_turned),
    ],
    "Combinations": [
        Comparison("kanoga25", "pairs", _MYO, _of(first=4, parts=2)),
        Comparison("three-dof", "pairs", _ALONE, _of("later", parts=2)),
        Comparison("three-dof", "triples", _ALONE, _of("later", parts=3)),
        Comparison("kanoga25", "taught pairs", _taught_once, _of(first=4, parts=2)),
        Comparison("three-dof", "taught pairs", _FIRST, _of("later", parts=2)),
        Comparison("three-dof", "taught triples", _FIRST, _of("later", parts=3)),
    ],
    "Untrained movements": [
        Comparison("3dc", "radial and ulnar", _FIRST, _of("later", shown=False)),
        Comparison("kanoga25", "radial and ulnar", _MYO, _of(first=4, shown=False)),
    ],
}


def _kanoga25(person: Path) -> Iterator[Hold]:
    for repeat in range(1, 6):
        for name in sorted(("rest", *SINGLES, *UNTRAINED, *PAIRS), key=CODES.__getitem__):
            yield Hold("", name, repeat, steady_trial(person, name, repeat))


def _kanoga30day(person: Path) -> Iterator[Hold]:
    for day in range(1, 8):
        for repeat in (1, 2, 3):
            yield from (Hold(str(day), m, repeat, x) for m, x in day_takes(person, day, [repeat]))


def _packed(path: Path) -> tuple[int, list[Hold]]:
    with np.load(path) as file:
        arrays = dict(file)
    rate_hz = int(arrays.pop("rate_hz"))
    keyed = ((key.split("/"), samples.astype(np.float64)) for key, samples in arrays.items())
    return rate_hz, [Hold(where, name, int(repeat), x) for (where, name, repeat), x in keyed]


@cache
def people(data: Path, folder: str) -> list[tuple[int, list[Hold]]]:
    """Each one's rate and holds, in the order of their names. A set that is missing has nobody."""
    if read := {"kanoga25": _kanoga25, "kanoga30day": _kanoga30day}.get(folder):
        return [(RATE_HZ, list(read(person))) for person in sorted((data / folder).glob("sub*"))]
    return [_packed(path) for path in sorted((data / "holds" / folder).glob("*.npz"))]
