"""Reads the people of a study, and pairs each with the takes to test on."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from myoloop._base.errors import MyoloopError, counted
from myoloop._device.movements import known_dofs
from myoloop._evaluation.person import Person
from myoloop._io.recordings import Reading, kanoga
from myoloop._io.recordings.listing import Listing
from myoloop._training.recording_cache import RecordingCache
from myoloop._training.settings import Settings
from myoloop._training.takes import read_takes, takes_of_listings


@dataclass(frozen=True)
class Reader:
    settings: Settings
    rate_hz: float | None
    reading: Reading
    most_folds: int
    warn: Callable[[str], None]

    def people(self, manifests: Sequence[Path], tests: Sequence[Path]) -> Iterator[Person]:
        dofs = known_dofs(self.settings.declared_dofs)
        for manifest, test in _paired(manifests, tests):
            cache = RecordingCache(self.rate_hz, self.reading, self.warn)
            how = (self.rate_hz, self.reading, dofs, self.warn, cache)
            takes = read_takes(manifest, *how)
            tested = read_takes(test, *how) if test else None
            yield Person(takes, self.settings, self.most_folds, tested)

    def kanoga25(self, folder: Path) -> Iterator[Person]:
        how = (kanoga.RATE_HZ, self.reading, known_dofs(self.settings.declared_dofs), self.warn)
        for person in kanoga.people_in(folder):
            takes = takes_of_listings([Listing(kanoga.rows_of(person))], person.name, *how)
            yield Person(takes, self.settings, self.most_folds)


def _paired(manifests: Sequence[Path], tests: Sequence[Path]) -> list[tuple[Path, Path | None]]:
    """In the order given, and each pair once. A lone manifest goes with every test."""
    if len(manifests) == 1 and tests:
        manifests = [manifests[0]] * len(tests)
    if tests and len(tests) != len(manifests):
        raise MyoloopError(
            f"{counted(len(manifests), 'manifest')} cannot be paired with"
            f" {counted(len(tests), 'set')} of test takes: give --test once for each manifest, in"
            " the same order."
        )
    pairs = zip_longest(manifests, tests)
    return list({(a.resolve(), b and b.resolve()): (a, b) for a, b in pairs}.values())
