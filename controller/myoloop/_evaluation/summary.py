"""Results as means over seeds, and then over people."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean, stdev

from myoloop._evaluation.candidates import Candidate
from myoloop._evaluation.scores import ALL, Confusion
from myoloop._evaluation.study import Result

_PLATEAU_NRMSE = 0.05  # Nowak 2016


@dataclass(frozen=True)
class Spread:
    mean: float
    deviation: float | None  # between people


Summary = dict[Candidate, dict[tuple[str, str], Spread]]


@dataclass(frozen=True)
class SigmaCurve:
    nrmse: dict[float, float]

    @property
    def best(self) -> float:
        return min(self.nrmse, key=self.nrmse.__getitem__)

    @property
    def plateau(self) -> tuple[float, float]:
        near = [
            s for s, error in self.nrmse.items() if error <= self.nrmse[self.best] + _PLATEAU_NRMSE
        ]
        return min(near), max(near)


def summarise(results: Sequence[Result]) -> Summary:
    values: dict[tuple[Candidate, tuple[str, str]], dict[str, list[float]]] = defaultdict(dict)
    for result in results:
        for key, value in result.scores.items():
            values[result.candidate, key].setdefault(result.person, []).append(value)
    summary: Summary = defaultdict(dict)
    for (candidate, key), by_person in values.items():
        means = list(map(fmean, by_person.values()))
        summary[candidate][key] = Spread(fmean(means), stdev(means) if len(means) > 1 else None)
    return dict(summary)


def mean_confusion(results: Sequence[Result], candidate: Candidate) -> Confusion:
    """Each cued movement's shares, as a mean over the people who have that movement."""
    rows: dict[str, dict[str, list[dict[str, float]]]] = defaultdict(lambda: defaultdict(list))
    for result in results:
        if result.candidate == candidate:
            for cued, shares in result.confusion.items():
                rows[cued][result.person].append(shares)
    return {cued: _mean(list(map(_mean, people.values()))) for cued, people in rows.items()}


def _mean(rows: Sequence[dict[str, float]]) -> dict[str, float]:
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: fmean(row.get(name, 0) for row in rows) for name in names}


def sigma_curves(summary: Summary) -> dict[Candidate, SigmaCurve]:
    """For each candidate that was tried at several sigmas, by that candidate without one."""
    curves: dict[Candidate, dict[float, float]] = defaultdict(dict)
    for candidate, spreads in summary.items():
        if candidate.sigma:
            curves[replace(candidate, sigma=None)][candidate.sigma] = spreads[ALL, "nrmse"].mean
    return {candidate: SigmaCurve(curve) for candidate, curve in curves.items() if len(curve) > 1}


def at_best_sigmas(summary: Summary) -> Summary:
    curves = sigma_curves(summary)
    return {
        candidate: spreads
        for candidate, spreads in summary.items()
        if not (curve := curves.get(replace(candidate, sigma=None)))
        or candidate.sigma == curve.best
    }
