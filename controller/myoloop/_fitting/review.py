"""Warns of movements that the wearer is likely to have trouble with."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from myoloop._calibration import Shown

_WEAK_RISE = 0.5  # of the level at rest
_ALIKE_COSINE = 0.97


def review(shown: Sequence[Shown]) -> Iterator[str]:
    rest = next((movement for movement in shown if not any(movement.label)), None)
    if rest is None:
        return
    directions = {}
    for movement in shown:
        if np.count_nonzero(movement.label) != 1:  # a combination is meant to resemble its parts
            continue
        rise = np.maximum(movement.mean_amplitudes - rest.mean_amplitudes, 0)
        if np.linalg.norm(rise) <= _WEAK_RISE * np.linalg.norm(rest.mean_amplitudes):
            yield (
                f"{movement.name} is weak, hardly different from rest: contract more firmly, or"
                " move the electrodes over its muscles."
            )
        else:
            directions[movement.name] = rise / np.linalg.norm(rise)
    # Strength does not tell two movements apart, since control is proportional to it.
    for (name, direction), (other, other_direction) in combinations(directions.items(), 2):
        if direction @ other_direction > _ALIKE_COSINE:
            yield (
                f"{name} and {other} are easily confused, since they use the same muscles: make"
                " them more different, or leave one out."
            )
