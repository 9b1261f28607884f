"""The measures of fit, over all the windows that were left out."""

from collections.abc import Sequence

import numpy as np

from myoloop._device.calibration import setup_of
from myoloop._device.movements import directions, name_movement
from myoloop._evaluation.person import Person, Table
from myoloop._training.cuts import Cut

# Capitals keep these apart from the names of movements.
ALL, SINGLES, COMBINATIONS = "ALL", "SINGLES", "COMBINATIONS"

Scores = dict[tuple[str, str], float]  # by what was scored, and the measure


def label_ranges(person: Person) -> Table:
    return np.asarray(np.ptp(list(person.labels.values()), axis=0), np.float64)


def score(person: Person, outputs: Sequence[tuple[Cut, Table]]) -> Scores:
    predicted = np.concatenate([rows for _, rows in outputs])
    labels = np.concatenate([np.tile(person.labels[cut], (len(rows), 1)) for cut, rows in outputs])
    errors, dofs_moved = predicted - labels, np.abs(labels).sum(axis=1)
    is_right = (directions(predicted) == labels).all(axis=1)
    groups = {ALL: dofs_moved >= 0, SINGLES: dofs_moved == 1, COMBINATIONS: dofs_moved > 1}
    for label in dict.fromkeys(person.labels.values()):
        groups[name_movement(label, setup_of(person.untrained).dofs)] = (labels == label).all(
            axis=1
        )

    scores: Scores = {}
    if variance := labels.var(axis=0).sum():
        scores[ALL, "r2"] = float(1 - (errors**2).mean(axis=0).sum() / variance)
    for group, rows in groups.items():
        if rows.any():
            scores[group, "nrmse"] = float(
                np.sqrt(np.mean((errors[rows] / label_ranges(person)) ** 2))
            )
            scores[group, "rmse"] = float(np.sqrt(np.mean(errors[rows] ** 2)))
            scores[group, "right"] = float(is_right[rows].mean())
    return scores
