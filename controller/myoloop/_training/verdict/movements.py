"""Finds the movements and takes that the wearer is likely to have trouble with."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from myoloop._device.movements import Dof, directions
from myoloop._device.records import Record
from myoloop._device.verdict import Confusion, MovementScore
from myoloop._training.verdict.validation import Validated

Rises = dict[str, NDArray[np.float64]]

RELIABLE_SHARE = 0.7

_WEAK_RISE = 0.5  # of the level at rest
_ALIKE_COSINE = 0.97
_CONFUSED_SHARE = 0.25
_ODD_DISTANCE = 0.6  # from the label, which is 1 from rest
_ODD_RATIO = 1.4  # against the movement's other takes
_BURST_RATIO = 2.5  # of the RMS of all windows to the median exemplar window


def score(movement: Validated) -> MovementScore:
    shown, outputs = movement.shown, movement.scored
    is_made = ((directions(outputs) == shown.label) | np.equal(shown.label, 0)).all(axis=1)
    is_wrong = movement.strays.any(axis=1)
    return MovementScore(
        shown.name,
        rmse=float(np.sqrt(np.mean((outputs - shown.label) ** 2))),
        right_share=float((is_made & ~is_wrong).mean()),
        is_cross_validated=len(shown.takes) > 1,
        wrong_share=float(is_wrong.mean()),
    )


def confusions(movement: Validated, dofs: Sequence[Dof]) -> Iterator[Confusion]:
    strays = movement.strays
    for i, dof in enumerate(dofs):
        for other, sign in dof.movements.items():
            share = float(np.mean(strays[:, i] == sign))
            if share >= _CONFUSED_SHARE:
                yield Confusion(movement.shown.name, other, share)


def odd_take(movement: Validated) -> int | None:
    """The take that is decoded badly, if the others are decoded clearly better.

    Of two takes that disagree, each fails when left out. But the wrong one also fits worse when it
    is trained on, since it looks like some other movement. So both errors count.
    """
    shown = movement.shown
    if len(shown.takes) < 2:
        return None
    left_out, fitted = (
        _distances(shown, outputs) for outputs in (movement.left_out, movement.fitted)
    )
    worst = int(np.argmax(both := left_out + fitted))
    is_odd = both[worst] > _ODD_RATIO * np.delete(both, worst).mean()
    return shown.takes[worst] if is_odd and left_out[worst] > _ODD_DISTANCE else None


def _distances(shown: Record, outputs: NDArray[np.float64]) -> NDArray[np.float64]:
    squares = ((outputs - shown.label) ** 2).sum(axis=1)
    return np.sqrt([squares[shown.exemplar_takes == take].mean() for take in shown.takes])


def has_burst(shown: Record) -> bool:
    typical = np.median(np.linalg.norm(shown.exemplar_amplitudes, axis=1))
    return bool(any(shown.label) and 0 < _BURST_RATIO * typical < shown.rms_amplitude)


def rises_of(shown: Sequence[Record], sound: list[int]) -> Rises:
    """Each single movement's rise above rest on the sound channels, in units of rest's length."""
    rest = next(movement.mean_amplitudes[sound] for movement in shown if not any(movement.label))
    unit = max(float(np.linalg.norm(rest)), 1e-30)
    return {
        movement.name: np.maximum(movement.mean_amplitudes[sound] - rest, 0) / unit
        for movement in shown
        if np.count_nonzero(movement.label) == 1  # a combination is meant to resemble its parts
    }


def weak_movements(rises: Rises) -> list[str]:
    return [name for name, rise in rises.items() if np.linalg.norm(rise) <= _WEAK_RISE]


def alike_pairs(rises: Rises) -> Iterator[tuple[str, str]]:
    """Strength does not tell two movements apart, since control is proportional to it."""
    weak = weak_movements(rises)
    units = {m: rise / np.linalg.norm(rise) for m, rise in rises.items() if m not in weak}
    return (
        pair for pair in combinations(units, 2) if units[pair[0]] @ units[pair[1]] > _ALIKE_COSINE
    )
