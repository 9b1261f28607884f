"""Derives synergy's recipe from some people's recordings, and scores it on the others.

    python tools/tune_synergy.py score DATA
    python tools/tune_synergy.py tune DATA [--generations N]

DATA is the folder that docs/testing.md describes. Tuning starts from the shipped recipe, and prints
a new one for controller/myoloop/_training/recipe.py. It needs `pip install ".[tune]"`.
"""

import argparse
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from statistics import fmean, pstdev

import numpy as np

from myoloop._training.recipe import Recipe
from myoloop._training.settings import Method
from trials import Array, Figures, fidgeting, holds, later_days, refreshed_days

_SEEDS = range(5)
_TESTED_TRIALS = ((4, 5), (1, 2), (2, 3), (1, 5), (3, 4))
# No recording has three DOFs at once, and a share matters only against the others.
_FIXED = ("higher_share", "single_share")
_TUNED = [name for name in asdict(Recipe()) if name not in _FIXED]
_HIGHEST = {"penalty": 0.9, "staying_share": 0.9, "part_dead_zone": 0.3, "lowest_clenched": 0.9}
_LOWEST = {
    "part_full": 0.7,  # or a part would be all or nothing
    "staying_slack": 1.05,  # or the gate would chatter
    "penalty": 0.004,  # or the weights would magnify the device's rounding
}


@dataclass(frozen=True)
class People:
    kanoga25: range
    kanoga30day: tuple[int, ...]
    francic: tuple[int, ...]


TUNING = People(range(1, 9), (1, 2), (10101, 12345, 45612))
HELD_OUT = People(range(9, 16), (3,), (10000, 21547))


def measure(data: Path, people: People, tested: tuple[int, ...], method: Method) -> Figures:
    """Means over the people."""
    runs = [holds(data / "kanoga25" / f"sub{n}", method, tested) for n in people.kanoga25]
    days = [data / "kanoga30day" / f"sub{n}" for n in people.kanoga30day]
    runs += [later_days(day, method) for day in days]
    runs += [fidgeting(data / "francic" / f"{n}-1", method) for n in people.francic]
    if method.seed in _SEEDS:  # tuning has no use for it
        runs += [refreshed_days(day, method) for day in days]
    found = defaultdict(list)
    for figures in runs:
        for name, value in figures.items():
            found[name].append(value)
    return {name: fmean(values) for name, values in found.items()}


def cost(figures: Figures) -> float:
    """Errors, movement that was not meant, and steep penalties for what must not be given up."""

    def over(name: str, limit: float) -> float:
        return max(figures[name] - limit, 0.0)

    def under(name: str, limit: float) -> float:
        return max(limit - figures[name], 0.0)

    return (
        3 * figures["single_rmse"]
        + 40 * figures["combined_rmse"]
        + 20 * over("single_rmse", 0.135)
        + 20 * over("later_day_rmse", 0.245)
        + 8 * figures["later_day_rmse"]
        + 3 * figures["fidget_moving"]
        + 0.6 * figures["clench_moving"]
        + 0.5 * figures["untrained_moving"]
        + 1.0 * figures["foreign_moving"]
        + 5 * max(abs(figures["third_effort"] - 1 / 3) - 0.02, 0)
        + 10 * over("effort_0.7", 0.76)
        + 5 * under("cued_right", 0.83)
        + 100 * figures["squeeze_reversed"]
        + 10 * under("squeeze_kept", 0.96)
        + 5 * under("responded", 0.95)
        + 0.03 * (over("onset_ms", 85) + over("release_ms", 170))
    )


def _recipe_at(steps: Array) -> Recipe:
    """Each step multiplies a constant of the shipped recipe by e."""
    values = np.array([getattr(Recipe(), name) for name in _TUNED]) * np.exp(steps)
    bounded = {
        name: float(f"{np.clip(value, _LOWEST.get(name, 0), _HIGHEST.get(name, 4)):.3g}")
        for name, value in zip(_TUNED, values, strict=True)
    }
    return replace(Recipe(), **bounded)


def tune(data: Path, generations: int, pool: ProcessPoolExecutor) -> None:
    """CMA-ES (Hansen 2016). Each generation has another seed and split, so that none is fitted."""
    import cma

    search = cma.CMAEvolutionStrategy([0.0] * len(_TUNED), 0.12, {"seed": 1, "verbose": -9})
    for generation in range(generations):
        candidates = search.ask()
        methods = [Method("synergy", 100 + generation, recipe=_recipe_at(c)) for c in candidates]
        tested = _TESTED_TRIALS[generation % len(_TESTED_TRIALS)]
        results = list(pool.map(partial(measure, data, TUNING, tested), methods))
        search.tell(candidates, list(map(cost, results)))
        print(
            generation, f"{fmean(map(cost, results)):.3f}", _recipe_at(search.mean), file=sys.stderr
        )
    for name, value in asdict(_recipe_at(search.mean)).items():
        print(f"    {name}: float = {value}")


def score(data: Path, pool: ProcessPoolExecutor) -> None:
    print("people,figure,ridge,synergy,deviation_over_seeds")
    for name, people in (("tuning", TUNING), ("held out", HELD_OUT)):
        methods = [Method("ridge"), *(Method("synergy", seed) for seed in _SEEDS)]
        ridge, *runs = pool.map(partial(measure, data, people, _TESTED_TRIALS[0]), methods)
        for figure in ridge:
            values = [run[figure] for run in runs]
            print(f"{name},{figure},{ridge[figure]:.3f},{fmean(values):.3f},{pstdev(values):.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=(__doc__ or "").splitlines()[0])
    parser.add_argument("task", choices=["score", "tune"])
    parser.add_argument("data", type=Path)
    parser.add_argument("--generations", type=int, default=150)
    options = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        if options.task == "tune":
            tune(options.data, options.generations, pool)
        else:
            score(options.data, pool)


if __name__ == "__main__":
    main()
