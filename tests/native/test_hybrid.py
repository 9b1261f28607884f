"""Hybrid on the synthetic wearer, and against its float64 version."""

import numpy as np
import pytest

import myoloop
from myoloop import MyoloopError
from myoloop._device.calibration import setup_of
from myoloop._device.movements import directions, parse_movement
from myoloop._training.hybrid_recipe import MIXINGS
from myoloop_sim.wearer import Anatomy, Wearer
from support import hybrid
from support.synthetic import MOVEMENTS, SENSORS, held, performance, right_share, takes_of, trained

THREE_DOFS = (*MOVEMENTS, "pronation", "supination")
PAIRS = ("flexion+close", "extension+close")


def mixed(mixing, **options):
    return myoloop.update(trained("hybrid", **options), mixing=mixing)


def test_it_is_the_default_unless_a_kernel_is_given_a_width():
    takes = takes_of(Wearer())
    assert myoloop.train(takes, 200) == trained("hybrid")
    assert myoloop.train(takes, 200, sigma=1.0).method == "synergy"


@pytest.mark.parametrize("is_envelope", [False, True])
@pytest.mark.parametrize("mixing", ["normal", "free"])
def test_it_agrees_with_float64(is_envelope, mixing):
    wearer = Wearer(Anatomy(is_envelope=is_envelope))
    holds = [(name, wearer.perform(name, 3)[200:]) for name in 2 * THREE_DOFS]
    takes = [myoloop.Take(*hold) for hold in holds]
    preset = "envelope" if is_envelope else "myo"
    calibration = myoloop.train(takes, 200, preset=preset, mixing=mixing)
    setup, windows = setup_of(calibration), {}
    for name, samples in holds:
        moments = hybrid.moments(samples, setup.step_samples, is_envelope)
        windows.setdefault(parse_movement(name, setup.dofs), []).extend(moments)
    twin = hybrid.Hybrid({m: np.array(w) for m, w in windows.items()}, setup.method.recipe)

    worn = (*THREE_DOFS, *PAIRS, "extension+pronation+open", "flexion+extension")
    samples = np.concatenate([wearer.perform(m, 2, effort) for effort in (0.5, 1) for m in worn])
    expected = twin.intent(hybrid.moments(samples, setup.step_samples, is_envelope))
    intent = myoloop.decode(calibration, samples, supervised=False).intent
    assert (np.sign(intent) == np.sign(expected)).all(axis=1).mean() > 0.96
    assert np.percentile(abs(intent - expected).max(axis=1), 90) < 0.01


@pytest.mark.parametrize(("channels", "rate_hz", "preset"), [*SENSORS, (256, 1000, None)])
def test_singles_and_pairs_are_decoded_on_any_sensor(channels, rate_hz, preset):
    anatomy = {"channels": channels, "rate_hz": rate_hz}
    assert right_share(trained("hybrid", preset, **anatomy), MOVEMENTS, **anatomy) > 0.95
    assert right_share(mixed("free", preset=preset, **anatomy), PAIRS, **anatomy) > 0.7


@pytest.mark.parametrize("pair", ["flexion+open", "pronation+close", "supination+close"])
def test_a_very_steady_signal_does_not_have_its_untaught_pairs_refused(pair):
    anatomy = {"channels": 16, "rate_hz": 2048}
    assert right_share(trained("hybrid", movements=THREE_DOFS, **anatomy), [pair], **anatomy) > 0.7


@pytest.mark.parametrize("channels", [2, 3])
def test_two_electrodes_are_enough_for_one_dof(channels):
    movements = ("rest", "flexion", "extension")
    calibration = trained("hybrid", movements=movements, channels=channels)
    assert right_share(calibration, movements, channels=channels) > 0.95


@pytest.mark.parametrize("effort", [0.4, 0.55, 0.7])
def test_intent_follows_effort_and_leaves_the_other_joint_exactly_still(effort):
    intent = myoloop.decode(trained("hybrid"), Wearer().perform("flexion", 10, effort)).intent
    assert intent[25:, 0].mean() == pytest.approx(effort / 0.9, abs=0.12)
    assert not intent[25:, 1].any()


@pytest.mark.parametrize(("flexion", "pronation"), [(0.3, 0.8), (0.8, 0.5)])
def test_an_unequal_mix_of_independent_muscles_comes_through(flexion, pronation):
    wearer = Wearer()
    samples = wearer.perform("flexion", 10, flexion) + wearer.perform("pronation", 10, pronation)
    intent = myoloop.decode(mixed("free", movements=THREE_DOFS), samples).intent[:, :2]
    both = intent[(intent > 0).all(axis=1)]
    assert len(both) > len(intent) / 2
    meant = np.array([flexion, pronation]) / 0.9
    lifted = np.minimum(1.2 * meant, meant.max())  # as docs/methods.md says of the weaker part
    assert both.mean(axis=0) == pytest.approx(lifted, abs=0.15)


@pytest.mark.parametrize("movement", ["flexion+extension", "flexion+extension+close+open"])
def test_a_clench_moves_nothing(movement):
    assert not held(trained("hybrid"), performance(movement)).any()


def test_a_pattern_unlike_any_that_was_trained_moves_nothing():
    samples = performance("rest")
    samples[:, [1, 5]] += np.random.default_rng(0).normal(0, 300, (len(samples), 2))
    assert not held(trained("hybrid"), samples).any()


def test_single_mixing_never_moves_two_dofs_even_if_they_were_taught():
    samples = performance(*PAIRS, "flexion", "close")
    at_once = [
        abs(directions(myoloop.decode(calibration, samples).intent)).sum(axis=1).max()
        for calibration in (mixed(m, movements=(*MOVEMENTS, *PAIRS)) for m in MIXINGS)
    ]
    assert at_once == [1, 2, 2]


@pytest.mark.parametrize("mixing", MIXINGS)
def test_changing_the_mixing_is_the_same_as_having_trained_with_it(mixing):
    assert mixed(mixing) == myoloop.train(takes_of(Wearer()), 200, mixing=mixing)
    assert myoloop.update(mixed(mixing), mixing="normal") == trained("hybrid")


def test_the_verdict_says_what_single_mixing_loses():
    calibration = mixed("single", movements=("rest", "close", "extension+close"))
    assert any("cannot give extension" in line for line in calibration.verdict.advice)


def test_a_mixing_that_is_unknown_or_not_the_methods_is_refused():
    with pytest.raises(MyoloopError, match="use single, normal or free"):
        mixed("lots")
    with pytest.raises(MyoloopError, match="synergy has no mixing"):
        myoloop.update(trained("synergy"), mixing="free")


def test_one_take_teaches_a_triple():
    triple = "flexion+supination+close"
    calibration = trained("hybrid", movements=THREE_DOFS)
    taught = myoloop.update(calibration, takes_of(Wearer(), [triple], repetitions=1))
    assert right_share(taught, [triple]) > 0.95
    assert right_share(taught, THREE_DOFS) > 0.95
