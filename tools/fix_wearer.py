"""Chooses the simulated wearer's free habits, so that ridge does about as well as with people.

    python tools/fix_wearer.py KANOGA25_FOLDER

It looks at no other decoder. Copy the last line's values to Habits.
"""

import math
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from myoloop import Measures, plan
from myoloop_sim.closed_loop.habits import Habits
from myoloop_sim.rehearsal import Person, kanoga_takes, rehearse

WITH_PEOPLE = (0.96, 0.55, 0.37)  # Nowak 2023, for 1, 2 and 3 DOFs
CORRECTIONS_PER_S, NOISES, SHIFTS = (0.25, 0.5, 1.0), (0.025, 0.05, 0.1), (0.05, 0.15)
GRID = [Habits(*values) for values in product(CORRECTIONS_PER_S, NOISES, SHIFTS)]


def success_rates(person: Person) -> list[list[float]]:
    """For each of the grid, in the paper's set-up but with the front end for a Myo."""
    papers = plan(paper="nowak2023")
    for_a_myo = replace(papers, settings=replace(papers.settings, preset="myo"))
    runs = (rehearse(replace(person, habits=habits), for_a_myo)[1] for habits in GRID)
    return [[of.success_rate for of in Measures.by_dof_count(run).values()] for run in runs]


def main(folder: Path) -> None:
    with ProcessPoolExecutor() as pool:
        each = list(pool.map(success_rates, map(Person, kanoga_takes(folder))))
    found = zip(GRID, np.mean(each, axis=0).tolist(), strict=True)
    for habits, rates in sorted(found, key=lambda pair: -math.dist(pair[1], WITH_PEOPLE)):
        print(
            f"correction_per_s={habits.correction_per_s} noise={habits.noise}"
            f" shift={habits.shift}: " + " ".join(f"{rate:.0%}" for rate in rates)
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
