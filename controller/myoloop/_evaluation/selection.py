"""Chooses channels, or pairs of them, by forward search with ridge in float64 (Nowak 2023)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from myoloop._base.errors import MyoloopError
from myoloop._device.calibration import setup_of
from myoloop._evaluation.person import Person, Table
from myoloop._evaluation.scores import label_ranges
from myoloop._training.cuts import Cut

Unit = tuple[int, ...]  # a channel or a pair, by place among the person's channels

_GOLDEN_RATIO = (1 + 5**0.5) / 2


@dataclass(frozen=True)
class Selection:
    count: int
    is_paired: bool
    is_searched: bool  # or else evenly spaced

    @property
    def name(self) -> str:
        return f"{'best' if self.is_searched else 'even'} {self.count}{' pairs' * self.is_paired}"


@dataclass(frozen=True)
class Chosen:
    picks: tuple[int, ...]  # the signal's columns, in the order that they were chosen
    errors: tuple[float, ...] = ()  # the search's own nRMSE after each step


@dataclass(frozen=True)
class _Sums:
    gram: Table
    cross: Table
    energy: float
    windows: int


def check_fits(selection: Selection, person: Person) -> None:
    most = len(_disjoint(_units(person, selection.is_paired)))
    if selection.count > most:
        what = "pairs of neighbours" if selection.is_paired else "channels"
        raise MyoloopError(f"{person.name} has only {most} {what}: select no more than that.")


def choose(
    selection: Selection, person: Person, fold: int | None, with_combinations: bool
) -> Chosen:
    """A search never sees the fold that its choice will be scored on."""
    units = _units(person, selection.is_paired)
    errors: list[float] = []
    if selection.is_searched:
        chosen, errors = _search(units, selection.count, _splits(person, fold, with_combinations))
    else:
        chosen = _spread_evenly(_disjoint(units), selection.count, person)
    return Chosen(tuple(person.untrained.used_channels[i] for i in chosen), tuple(errors))


def _spread_evenly(units: list[Unit], count: int, person: Person) -> list[int]:
    """A grid gets those nearest to a golden-ratio lattice: every nth would be a single column."""
    columns, channels = person.settings.layout.columns, person.untrained.used_channels
    shares = (np.arange(count) + 0.5) / count
    if columns == 1:
        return [i for share in shares for i in units[int(share * len(units))]]
    places = {unit: np.mean([divmod(channels[i], columns) for i in unit], axis=0) for unit in units}
    lattice = np.column_stack([shares, shares * count * _GOLDEN_RATIO % 1])
    chosen: list[int] = []
    for point in lattice * [person.untrained.channels // columns, columns] - 0.5:
        nearest = min(places, key=lambda unit: math.dist(places[unit], point))
        del places[nearest]
        chosen += nearest
    return chosen


def _units(person: Person, is_paired: bool) -> list[Unit]:
    neighbours = setup_of(person.untrained).neighbours
    if is_paired:
        return [(i, neighbour) for i, neighbour in enumerate(neighbours) if i != neighbour]
    return [(i,) for i in range(len(neighbours))]


def _disjoint(units: Sequence[Unit]) -> list[Unit]:
    kept: list[Unit] = []
    for unit in units:
        if not any(set(unit) & set(other) for other in kept):
            kept.append(unit)
    return kept


def _sums(person: Person, cuts: Sequence[Cut]) -> _Sums:
    inputs = np.concatenate([person.amplitudes(cut) for cut in cuts])
    labels = np.concatenate(
        [np.tile(person.labels[c], (len(person.amplitudes(c)), 1)) for c in cuts]
    )
    targets = labels / label_ranges(person)
    return _Sums(inputs.T @ inputs, inputs.T @ targets, (targets**2).sum(), len(inputs))


def _splits(person: Person, fold: int | None, with_combinations: bool) -> list[tuple[_Sums, _Sums]]:
    """Training and test sums for each of the other folds. With only one, it is both."""
    usable = person.trained_in(fold, with_combinations)
    splits = []
    for inner in range(person.fold_count):
        tested = [cut for cut in person.tested_in(inner) if cut in usable]
        if tested:
            splits.append(([cut for cut in usable if cut not in tested], tested))
    if len(splits) < 2:
        splits = [(usable, usable)]
    return [(_sums(person, trained), _sums(person, tested)) for trained, tested in splits]


def _search(
    units: Sequence[Unit], count: int, splits: Sequence[tuple[_Sums, _Sums]]
) -> tuple[list[int], list[float]]:
    chosen: list[int] = []
    errors: list[float] = []
    outputs = sum(tested.windows * tested.cross.shape[1] for _, tested in splits)
    while len(errors) < count:
        free = [unit for unit in units if not set(unit) & set(chosen)]
        # A pair must not strand so many single channels that too few pairs are left.
        roomy = (u for u in free if len(u) == 1 or _room_after(u, free) >= count - len(errors) - 1)
        sets = np.array([[*chosen, *unit] for unit in list(roomy) or free])
        if not len(sets):
            break
        squares = sum(_squared_errors(sets, trained, tested) for trained, tested in splits)
        chosen = sets[np.argmin(squares)].tolist()
        errors.append(float(np.sqrt(max(np.min(squares), 0) / outputs)))
    return chosen, errors


def _room_after(unit: Unit, free: Sequence[Unit]) -> int:
    used, count = set(unit), 0
    start = free.index(unit)  # a ring is filled from here on
    for other in (*free[start:], *free[:start]):
        if used.isdisjoint(other):
            used.update(other)
            count += 1
    return count


def _squared_errors(sets: np.ndarray, trained: _Sums, tested: _Sums) -> Table:
    """For each set of channels: how ridge on one's sums does on the other's."""
    block = (sets[:, :, None], sets[:, None, :])
    gram = trained.gram[block]
    mean_squares = np.einsum("sii->s", gram) / (sets.shape[1] * trained.windows)
    penalties = np.where(mean_squares > 0, mean_squares, 1)[:, None, None] * np.eye(sets.shape[1])
    weights = np.linalg.solve(gram + penalties, trained.cross[sets])
    fit = weights * (2 * tested.cross[sets] - tested.gram[block] @ weights)
    return np.asarray(tested.energy - fit.sum(axis=(1, 2)))
