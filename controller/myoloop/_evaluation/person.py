"""One person's takes, split into folds of whole repetitions."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from myoloop._base.errors import MyoloopError, blamed_on
from myoloop._device.calibration import Calibration, setup_of
from myoloop._device.enums import STATES
from myoloop._device.limits import FULL_INTENT
from myoloop._device.movements import name_movement
from myoloop._device.platforms.virtual import VirtualDevice
from myoloop._training.cuts import Cut, check_windows, cuts_of, play, stretches
from myoloop._training.settings import Method, Settings
from myoloop._training.takes import Take
from myoloop._training.training import untrained_for

Table = NDArray[np.float64]  # a row for each window
Picks = tuple[int, ...] | None


class Person:
    def __init__(
        self, name: str, takes: Sequence[Take], rate_hz: float, settings: Settings, most_folds: int
    ) -> None:
        self.name, self.cuts = name, cuts_of(takes, rate_hz)
        self._rate_hz = rate_hz
        settings = replace(settings, method=Method("ridge"))
        self.untrained = untrained_for(self.cuts, rate_hz, settings, name)
        self.settings = replace(settings, preset=self.untrained.preset)
        self.labels = {cut: cut.label(setup_of(self.untrained).dofs) for cut in self.cuts}
        self._folds = self._assign_folds(most_folds)
        self.fold_count = len(set(self._folds.values()))
        self._recorded: dict[tuple[int | None, bool, Picks], Calibration] = {}
        if not any(any(self.labels[cut]) for cut in self._folds):
            raise MyoloopError(
                f"{name}: no movement has a second repetition to test on: add one, or correct the"
                " repetition column."
            )

    def _assign_folds(self, most_folds: int) -> dict[Cut, int]:
        """A single movement with only one repetition is in no fold: it is always trained on."""
        seen: Counter[object] = Counter()
        repetitions = {}
        for cut, label in self.labels.items():
            seen[label] += 1
            repetitions[cut] = seen[label] if cut.repetition is None else cut.repetition
        order = sorted(set(repetitions.values()))
        folds = {cut: order.index(number) % most_folds for cut, number in repetitions.items()}
        spread = Counter(label for label, _ in {(self.labels[c], f) for c, f in folds.items()})
        kept = {
            c: f for c, f in folds.items() if spread[self.labels[c]] > 1 or self.is_combination(c)
        }
        used = sorted(set(kept.values()))
        return {cut: used.index(fold) for cut, fold in kept.items()}

    def is_combination(self, cut: Cut) -> bool:
        return sum(map(abs, self.labels[cut])) > 1

    @property
    def has_combinations(self) -> bool:
        return any(map(self.is_combination, self.cuts))

    @property
    def untested_movements(self) -> list[str]:
        labels = dict.fromkeys(self.labels[cut] for cut in self.cuts if cut not in self._folds)
        return [name_movement(label, setup_of(self.untrained).dofs) for label in labels]

    def tested_in(self, fold: int) -> list[Cut]:
        return [cut for cut in self.cuts if self._folds.get(cut) == fold]

    def trained_in(self, fold: int | None) -> list[Cut]:
        """With no fold, all of them."""
        return [cut for cut in self.cuts if fold is None or self._folds.get(cut) != fold]

    def recorded(
        self, fold: int | None, with_combinations: bool, picks: Picks = None
    ) -> Calibration:
        """A ridge calibration of a fold's training takes, from which any method can train."""
        key = (fold, with_combinations, picks)
        if key not in self._recorded:
            untrained = self.untrained
            if picks:
                settings = replace(self.settings, picks=picks)
                untrained = untrained_for(self.cuts, self._rate_hz, settings, self.name)
            cuts = [
                c for c in self.trained_in(fold) if with_combinations or not self.is_combination(c)
            ]
            device = VirtualDevice(untrained)
            play(device, untrained, cuts)
            with blamed_on(self.name):
                self._recorded[key] = device.train()
        return self._recorded[key]

    def amplitudes(self, cut: Cut, picks: Picks = None) -> Table:
        """Of its clean windows, in the source's unit."""
        used = self.untrained.used_channels
        return self._amplitudes[cut][:, [used.index(channel) for channel in picks or used]]

    @cached_property
    def _amplitudes(self) -> dict[Cut, Table]:
        trained = self.recorded(None, with_combinations=True)
        device, step = VirtualDevice(trained, is_supervised=False), setup_of(trained).step_samples
        found: dict[Cut, Table] = {}
        for cut, first_index, counts in stretches(trained, self.cuts):
            first_end = cut.span.start + setup_of(trained).window_samples
            rows, fed = [], 0
            for end in range(first_end + -first_end % step, cut.span.stop + 1, step):
                decided = device.feed(first_index + fed, counts[fed : end - first_index])
                fed = end - first_index
                if len(decided) and decided[-1]["state"] == STATES.value("run"):
                    rows.append(device.levels())
            device.feed(first_index + fed, counts[fed:])
            check_windows(len(rows), cut, trained)
            found[cut] = np.array(rows, np.float64) * setup_of(trained).amplitude_unit
        return found


def decoded(trained: Calibration, cuts: Sequence[Cut], field: str) -> Iterator[tuple[Cut, Table]]:
    """The raw output or the intent of each cut's clean windows."""
    device = VirtualDevice(trained, is_supervised=False)
    for cut, first_index, counts in stretches(trained, cuts):
        decided = device.feed(first_index, counts)
        is_inside = decided["end_index"] >= cut.span.start + setup_of(trained).window_samples
        kept = decided[is_inside & (decided["state"] == STATES.value("run"))]
        check_windows(len(kept), cut, trained)
        yield cut, kept[field][:, : len(trained.dofs)] / FULL_INTENT
