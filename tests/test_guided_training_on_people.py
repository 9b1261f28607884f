"""How often guided training passes real people, and catches a slip. With -s it prints that."""

from collections import Counter
from functools import cache

import numpy as np
import pytest

import myoloop
from myoloop_sim.wearer import Anatomy
from support.data import KANOGA_SINGLES, kanoga_trial
from support.pupil import Pupil

SUBJECTS = range(1, 16)


class RecordedWearer:
    """Answers each movement with the steady part of a person's next trial of it, over and over."""

    anatomy = Anatomy()

    def __init__(self, subject):
        self._subject, self._trials = subject, Counter()
        self.intend("rest")

    def intend(self, movement):
        self._trials[movement] += 1
        self._rows = steady_counts(self._subject, movement, self._trials[movement] % 4 + 1)

    def emit(self, rows):
        self._rows = np.roll(self._rows, -rows, axis=0)
        return self._rows[-rows:]


@cache
def steady_counts(subject, movement, trial):
    return 128 * kanoga_trial(subject, movement, trial)[400:700]


def attempt(subject, task, slip_round):
    takes = [myoloop.Take(m, steady_counts(subject, m, 5)) for m in KANOGA_SINGLES]
    wearer = Pupil(myoloop.train(takes, 200), RecordedWearer(subject))
    wrong = {"supination": "pronation"}
    wearer.answer = lambda seen: (
        wrong.get(seen, seen) if wearer.status.guidance.round == slip_round else seen
    )
    wearer.ask(task)
    return wearer.finish()


@pytest.mark.parametrize(("task", "last_round"), [("calibrate", 3), ("refresh", 2)])
def test_most_people_pass_and_nobody_who_mixes_two_movements_up(task, last_round):
    honest, slipped = (
        Counter(attempt(subject, task, slip) for subject in SUBJECTS) for slip in (None, last_round)
    )
    print(f"{task}: {dict(honest)}; with a slip: {dict(slipped)}")
    assert honest["ok"] >= 13
    assert slipped == {"unreliable": len(SUBJECTS)}
