"""That what is timed is the decoder's real work. No time is judged."""

import sys

import numpy as np
import pytest

import myoloop
from myoloop._device._native import lib
from myoloop_sim.bench.subjects import own_subject
from myoloop_sim.bench.updates import STAGES, Player, steady_mean
from myoloop_sim.wearer import Wearer
from support.synthetic import takes_of, trained

CALIBRATIONS = {
    "myo": {},
    "synergy": {"method": "synergy"},
    "hd": {"rate_hz": 2048.0},
    "steps longer than a batch": {"rate_hz": 2048.0, "preset": "hd-mav"},
    "envelope": {"is_envelope": True},
}


@pytest.mark.skipif(sys.platform != "linux", reason="the stopwatch needs Linux")
@pytest.mark.parametrize("chosen", CALIBRATIONS.values(), ids=CALIBRATIONS)
def test_the_stages_one_by_one_decode_as_the_whole_does(chosen):
    subject = own_subject(trained(**chosen))
    _, plain = Player(subject).from_python()
    _, whole = Player(subject).whole()
    stages_ns, staged = Player(subject).by_stage()
    assert (plain["state"] == lib.ML_STATE_RUN).all()
    assert plain["intent"].any()
    assert np.array_equal(whole, plain)
    assert np.array_equal(staged["intent"], plain["intent"])
    assert stages_ns.shape[1] == len(STAGES) == lib.ML_STAGE_COUNT


def test_a_users_calibration_gets_a_signal_in_its_own_unit_and_channels():
    takes = [myoloop.Take(t.movement, 1e-6 * t.samples, t.start_s) for t in takes_of(Wearer())]
    calibration = myoloop.train(takes, 200, method="ridge", channels=[0, 2, 4, 5, 7])
    subject = own_subject(calibration)
    decided = myoloop.decode(calibration, np.concatenate([subject.rest, subject.contraction]))
    assert not decided.intent[decided.t_s < len(subject.rest) / 200].any()
    assert decided.intent[-10:, decided.dofs.index("grasp")].min() > 0.5


def test_the_mean_counts_work_that_recurs_and_not_a_preemption():
    times = np.tile([1.0, 1.0, 1.0, 5.0], 51)
    times[7] = 1e6
    assert steady_mean(times) == 2
    assert steady_mean(np.column_stack([times, 2 * times])).tolist() == [2, 4]
