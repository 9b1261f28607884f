"""The measures of fit, over all the windows that were left out."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from myoloop._device.movements import MOVING_INTENT, Label, directions
from myoloop._evaluation.person import Output, Person, Table

# Capitals keep these apart from the names of movements.
ALL, SINGLES, COMBINATIONS = "ALL", "SINGLES", "COMBINATIONS"
INTENT_RIGHT, INTENT_WRONG = "intent_right", "intent_wrong"

Scores = dict[tuple[str, str], float]  # by what was scored, and the measure
Confusion = dict[str, dict[str, float]]  # shares of updates, by what was cued and what moved


def label_ranges(person: Person) -> Table:
    return np.asarray(np.ptp([person.labels[cut] for cut in person.cuts], axis=0), np.float64)


def score(person: Person, outputs: Sequence[Output], scores_intent: bool) -> Scores:
    """What moves a joint is always judged by the intent, if the decoder has one."""
    intents = [output.intent for output in outputs if output.intent is not None]
    predicted = np.concatenate(intents if scores_intent else [output.raw for output in outputs])
    labels = np.concatenate([np.tile(person.labels[o.cut], (len(o.raw), 1)) for o in outputs])
    errors, dofs_moved = predicted - labels, np.abs(labels).sum(axis=1)
    shares = {"right": (directions(predicted) == labels).all(axis=1)}
    if intents:
        moved = directions(np.concatenate(intents), MOVING_INTENT)
        shares[INTENT_RIGHT] = (moved == labels).all(axis=1)
        shares[INTENT_WRONG] = ((moved != 0) & (moved != labels)).any(axis=1)
    groups = {ALL: dofs_moved >= 0, SINGLES: dofs_moved == 1, COMBINATIONS: dofs_moved > 1}
    for label in dict.fromkeys(person.labels.values()):
        groups[person.name_of(label)] = (labels == label).all(axis=1)

    scores: Scores = {}
    if variance := labels.var(axis=0).sum():
        scores[ALL, "r2"] = float(1 - (errors**2).mean(axis=0).sum() / variance)
    for group, rows in groups.items():
        if rows.any():
            scores[group, "nrmse"] = float(
                np.sqrt(np.mean((errors[rows] / label_ranges(person)) ** 2))
            )
            scores[group, "rmse"] = float(np.sqrt(np.mean(errors[rows] ** 2)))
            scores |= {(group, name): float(holds[rows].mean()) for name, holds in shares.items()}
    return scores


def confusion(person: Person, outputs: Sequence[Output]) -> Confusion:
    counts: dict[Label, Counter[Label]] = defaultdict(Counter)
    for cut, _, intent in outputs:
        if intent is not None:
            moved = directions(intent, MOVING_INTENT).astype(int).tolist()
            counts[person.labels[cut]].update(map(tuple, moved))
    return {
        person.name_of(cued): {person.name_of(moved): n / row.total() for moved, n in row.items()}
        for cued, row in counts.items()
    }
