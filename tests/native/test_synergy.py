"""Synergy on the synthetic wearer. tools/tune_synergy.py scores it on people."""

from itertools import product

import numpy as np
import pytest

import myoloop
from myoloop._device.calibration import image_of, setup_of
from myoloop._device.movements import STANDARD_DOFS, parse_movement
from myoloop_sim.wearer import Anatomy, Wearer
from support import reference
from support.synthetic import MOVEMENTS, SENSORS, held, performance, right_share, takes_of, trained

THREE_DOFS = (*MOVEMENTS, "pronation", "supination")
FOUR_DOFS = (*THREE_DOFS, "radial", "ulnar")


@pytest.mark.parametrize(("channels", "rate_hz", "preset"), [*SENSORS, (192, 1000, None)])
def test_singles_and_pairs_are_decoded_on_any_sensor(channels, rate_hz, preset):
    calibration = trained("synergy", preset, channels=channels, rate_hz=rate_hz)
    movements = (*MOVEMENTS, "flexion+close", "extension+close")
    assert right_share(calibration, movements, channels=channels, rate_hz=rate_hz) > 0.85


@pytest.mark.parametrize("channels", [2, 3])
def test_two_electrodes_are_enough_for_one_dof(channels):
    movements = ("rest", "flexion", "extension")
    calibration = trained("synergy", movements=movements, channels=channels)
    assert right_share(calibration, movements, channels=channels) > 0.95


def test_envelope_electrodes_are_decoded_even_if_they_rest_at_zero():
    def electrodes(samples):
        return np.maximum(reference.envelopes(samples, "hd", 1000)[0] - 12, 0)

    raw = takes_of(Wearer(Anatomy(rate_hz=1000)))
    calibration = myoloop.train(
        [myoloop.Take(t.movement, electrodes(t.samples), 1) for t in raw], 100
    )
    assert calibration.preset == "envelope"
    assert image_of(calibration).records[0].mean_amplitudes.max() == pytest.approx(0, abs=1)
    assert right_share(calibration, (*MOVEMENTS, "flexion+close"), electrodes, rate_hz=1000) > 0.95


@pytest.mark.parametrize("movements", [THREE_DOFS, FOUR_DOFS])
def test_three_dofs_move_at_once_after_training_on_one_at_a_time(movements):
    calibration = trained("synergy", movements=movements, channels=16)
    ways = (dof.movements for dof in STANDARD_DOFS if dof.name != "deviation")
    triples = ["+".join(parts) for parts in product(*ways)]
    assert right_share(calibration, movements, channels=16) > 0.95
    assert right_share(calibration, triples, channels=16) > 0.8


@pytest.mark.parametrize("effort", [1 / 3, 0.5, 0.7])
def test_intent_follows_effort(effort):
    intent = myoloop.decode(trained("synergy"), Wearer().perform("flexion", 10, effort)).intent
    assert intent[25:].mean(axis=0) == pytest.approx([effort, 0], abs=0.15)


@pytest.mark.parametrize("movement", MOVEMENTS[1:])
def test_a_hard_squeeze_keeps_its_direction(movement):
    calibration = trained("synergy")
    intent = held(calibration, 6 * performance(movement))
    assert intent.mean(axis=0) == pytest.approx(
        parse_movement(movement, setup_of(calibration).dofs), abs=0.1
    )


@pytest.mark.parametrize("movement", ["flexion+extension", "flexion+extension+close+open"])
def test_a_clench_moves_nothing(movement):
    assert not held(trained("synergy"), performance(movement)).any()


def test_a_pattern_unlike_any_that_was_trained_moves_nothing():
    samples = performance("rest")
    samples[:, [1, 5]] += np.random.default_rng(0).normal(0, 300, (len(samples), 2))
    assert not held(trained("synergy"), samples).any()
    assert held(trained("ridge"), samples).any()


def test_a_direction_that_was_shown_only_in_a_combination_is_learnt_with_it():
    calibration = trained("synergy", movements=("rest", "flexion", "flexion+close"))
    assert right_share(calibration, calibration.movements) > 0.95


def test_the_seed_decides_the_draws():
    takes = takes_of(Wearer())
    first, again, other = (
        myoloop.train(takes, 200, method="synergy", seed=seed) for seed in (1, 1, 2)
    )
    assert first == again
    samples = performance("close")
    assert (
        myoloop.decode(first, samples).raw.tolist() != myoloop.decode(other, samples).raw.tolist()
    )
