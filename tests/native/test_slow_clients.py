"""What a client's pace, and its moment of joining, must not change."""

import pytest

from myoloop._device.calibration import setup_of
from myoloop._training.cuts import cuts_of
from myoloop._training.settings import Method, Settings
from myoloop._training.training import untrained_for
from myoloop_sim.prosthesis import Prosthesis
from myoloop_sim.wearer import Wearer
from support.board import calibrated, run_ticks
from support.synthetic import performance, takes_of, train_in, trained


class SlowlyFed(Prosthesis):
    def send_samples(self, first_index, rows):
        for start in range(0, len(rows), 50):
            super().send_samples(first_index + start, rows[start : start + 50])
            for _ in range(20):
                self.tick()


@pytest.mark.parametrize("pause", ["on", "for_client"])
def test_takes_that_are_played_slowly_give_the_same_calibration(pause):
    takes, device = takes_of(Wearer()), SlowlyFed()
    untrained = untrained_for(cuts_of(takes, 200), 200, Settings(Method("ridge")), "")
    device.pause(pause)
    assert train_in(device, untrained, takes) == trained()


def test_old_intent_moves_nothing_when_a_clients_pause_ends():
    device = calibrated()
    with device.paused():
        device.send_samples(0, setup_of(trained()).counts(performance("close")))
        run_ticks(device, 20)
    device.tick()
    assert device.status().reason == "no_samples"


def test_samples_from_before_a_calibration_was_loaded_are_not_lost_ones():
    device, counts = calibrated(), setup_of(trained()).counts(performance("rest"))
    device.send_samples(5000, counts)
    assert device.status().lost_samples == 0
    device.send_samples(6000, counts)
    assert device.status().lost_samples == 1000 - len(counts)
