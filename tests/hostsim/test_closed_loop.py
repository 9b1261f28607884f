import csv
from dataclasses import replace

import numpy as np
import pytest

from myoloop import MyoloopError, Take, open_source
from myoloop._device.movements import STANDARD_DOFS
from myoloop._session.trials.scene import Scene
from myoloop._training.takes import Gathered
from myoloop_sim.closed_loop.habits import Habits
from myoloop_sim.closed_loop.pilot import Pilot
from myoloop_sim.source import wearer_of
from myoloop_sim.wearer import Wearer
from support.command import myoloop, refusal, write_manifest
from support.synthetic import takes_of

FLEXION, GRASP = STANDARD_DOFS[0], STANDARD_DOFS[3]
STEADY = Habits(noise=0, shift=0, tired_gain=0, patience_s=1e9)
MARKED = ("rest", "flexion", "close", "flexion+close")


def scene(flexion, grasp=0.0, at=0.0, is_test=True):
    target, cursor = {FLEXION: flexion, GRASP: grasp}, {FLEXION: at, GRASP: grasp}
    return Scene("reach", 1, 1, target=target, cursor=cursor, is_test=is_test)


def steer(habits, target, seconds, decoder=lambda effort, t_s: effort):
    """The efforts, every 10 ms."""
    pilot, efforts = Pilot(habits, 0), [0.0]
    for step in range(round(100 * seconds)):
        pilot.see(scene(target, at=decoder(efforts[-1], step / 100)))
        efforts.append(pilot.efforts(0.01).get("flexion", 0.0))
    return np.array(efforts[1:])


def marked_wearer(habits=STEADY):
    """Each of five takes of each movement has a channel to itself."""
    rng = np.random.default_rng(0)
    takes = [
        Take(name, rng.choice([-1.0, 1.0], (400, 1)) * np.eye(20)[5 * i + n], repetition=n + 1)
        for i, name in enumerate(MARKED)
        for n in reversed(range(5))
    ]
    return wearer_of(Gathered(takes, 200, "marked"), 1e6, 0, habits=habits)


def amplitudes(wearer, shown=None):
    """Movements x takes, once it has settled."""
    blocks = []
    for _ in range(60):
        shown and wearer.see(shown)
        blocks.append(wearer.read())
    return np.concatenate(blocks[20:]).std(axis=0).reshape(4, 5)


def test_it_reacts_late_and_makes_up_for_a_weak_decoder():
    efforts = steer(STEADY, 0.6, 20, lambda effort, _: effort / 2)
    assert (efforts[23], efforts[26], efforts[-1]) == pytest.approx((0, 0.6, 1.2), abs=0.02)
    assert steer(STEADY, 1, 20, lambda effort, _: effort / 9)[-1] == STEADY.most_effort


def test_it_sees_a_disturbance_late():
    efforts = steer(STEADY, 0.6, 4, lambda effort, t_s: effort + 0.3 * (t_s >= 3))
    assert np.flatnonzero(efforts[100:] < 0.5999)[0] / 100 + 1 == pytest.approx(3.2, abs=0.02)


def test_its_noise_grows_with_effort_and_so_does_fatigue():
    noisy = replace(STEADY, noise=0.1, correction_per_s=0, tiring_s=1e9)
    light, hard = (steer(noisy, target, 30)[100:].std() for target in (0.25, 1))
    assert hard == pytest.approx(4 * light) == pytest.approx(0.1, abs=0.02)
    tiring = replace(STEADY, tired_gain=0.2, correction_per_s=0)
    light, hard = (steer(tiring, target, 60)[-1] / target for target in (0.25, 1))
    assert 1 < light < 1.01 < 1.05 < hard


def test_it_relaxes_and_tries_afresh_when_it_gets_nowhere():
    efforts = steer(replace(STEADY, patience_s=3), 0.6, 5, lambda *_: 0)
    assert (efforts[320] > 1, efforts[350], efforts[400]) == (True, 0, 0.6)


def test_a_test_gets_only_takes_that_no_calibration_gets():
    wearer, calibrating, testing = marked_wearer(), 0, 0
    for _ in range(6):
        for name in MARKED:
            wearer.cue(name)
            calibrating += amplitudes(wearer)
        calibrating += amplitudes(wearer, scene(1, 0.5, 1, is_test=False))
    for number in range(1, 7):
        testing += amplitudes(wearer, replace(scene(0.8, 0.3, 0.8), number=number))
        testing += amplitudes(wearer, replace(scene(0, 0.5), number=number))
        testing += amplitudes(wearer, replace(scene(0, 0.6), number=number))
    assert np.array_equal(calibrating > 1e-4, [[1, 1, 1, 0, 0]] * 4)
    assert np.array_equal(testing > 1e-4, [[0, 0, 0, 1, 1]] * 4)


def test_a_combination_is_the_real_one_and_not_the_sum_of_its_parts():
    found = np.linalg.norm(amplitudes(marked_wearer(), scene(0.8, 0.5, 0.8)), axis=1)
    assert found == pytest.approx([0.6, (0.8**2 - 0.5**2) ** 0.5, 0, 0.5], abs=0.01)


def test_the_electrodes_have_shifted_by_the_time_of_a_test():
    found = amplitudes(marked_wearer(replace(STEADY, shift=0.25)), scene(1, 0, 1)).ravel()
    strongest = found.argmax()
    assert found[[strongest - 1, strongest]] == pytest.approx([0.25, 0.75], abs=0.01)


def test_one_take_of_a_movement_cannot_be_both_calibrated_and_tested(tmp_path):
    manifest = write_manifest(tmp_path, takes_of(Wearer(), ("rest", "close"), 1), 200)
    with pytest.raises(MyoloopError, match="needs two takes of rest and close"):
        open_source(f"sim:takes={manifest}")


def test_one_command_fits_and_tests_a_recorded_person_and_labels_it_simulated(tmp_path):
    manifest = write_manifest(tmp_path, takes_of(Wearer(), MARKED, 3), 200)
    done = myoloop(
        "rehearse", manifest, "--method", "rff", "--protocol", "III", "--folder", tmp_path
    )
    assert done.out.startswith("Simulated: the arrow test of rff, after the III protocol.")
    assert "without 17 that need other movements" in done.err
    assert done.out.splitlines()[-1].split()[:2] == ["All", "7"]
    with next(tmp_path.glob("simulated-from-*/*/trials.csv")).open() as table:
        assert [row["is_simulated"] for row in csv.DictReader(table)] == ["TRUE"] * 7
    assert "needs thumb, index and little" in refusal("rehearse", manifest, "--test", "fingers")


@pytest.mark.parametrize("paper", ["nowak2016", "nowak2020", "nowak2023", "igual2024"])
def test_each_papers_set_up_runs_on_the_synthetic_wearer(paper, tmp_path):
    (file := tmp_path / "plan.toml").write_text("[test]\ntargets = [[0, 0, 1]]\nrepetitions = 1")
    done = myoloop("rehearse", "--paper", paper, "--plan", file)
    assert done.out.splitlines()[-1].split()[:3] == ["All", "1", "100%"]
