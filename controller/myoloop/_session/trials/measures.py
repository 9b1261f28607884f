"""The papers' measures, over a set of trials."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean, geometric_mean
from typing import Self

from myoloop._base.errors import MyoloopError
from myoloop._session.trials.trial import Trial


@dataclass(frozen=True)
class Measures:
    """Rates are from 0 to 1. A measure that no trial has is None."""

    trials: int
    success_rate: float  # Igual's completion rate
    overshoot_rate: float
    unreachable_rate: float
    time_to_reach_s: float | None  # a geometric mean, as in Nowak 2023
    completion_time_s: float | None  # the plain mean of the same times, as in Nowak 2016
    speed_per_s: float | None  # a geometric mean
    path_efficiency: float | None
    attempt_ratio: float | None  # all entrances, over the successes
    longest_stable_s: float | None  # in the overshoots

    @classmethod
    def of(cls, trials: Sequence[Trial]) -> Self:
        if not trials:
            raise MyoloopError("there are no trials to measure: give at least one.")
        outcomes = [trial.outcome for trial in trials]
        successes = outcomes.count("success")
        return cls(
            len(trials),
            success_rate=successes / len(trials),
            overshoot_rate=outcomes.count("overshoot") / len(trials),
            unreachable_rate=outcomes.count("unreachable") / len(trials),
            time_to_reach_s=_mean((t.time_s or None for t in trials), geometric_mean),
            completion_time_s=_mean(t.time_s for t in trials),
            speed_per_s=_mean((t.speed_per_s or None for t in trials), geometric_mean),
            path_efficiency=_mean(t.path_efficiency for t in trials),
            attempt_ratio=sum(t.entrances for t in trials) / successes if successes else None,
            longest_stable_s=_mean(t.longest_stable_s for t in trials if t.outcome == "overshoot"),
        )

    @classmethod
    def by_dof_count(cls, trials: Sequence[Trial]) -> dict[int, Self]:
        counts = sorted({trial.dof_count for trial in trials})
        return {count: cls.of([t for t in trials if t.dof_count == count]) for count in counts}


def _mean(
    values: Iterable[float | None], mean: Callable[[list[float]], float] = fmean
) -> float | None:
    present = [value for value in values if value is not None]
    return mean(present) if present else None
