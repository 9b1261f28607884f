import numpy as np
import pytest
from scipy import signal

from myoloop_sim.wearer import Anatomy, Wearer
from support.synthetic import performance


def test_a_seed_fixes_the_signal_however_it_is_cut():
    cut = Wearer(Anatomy(seed=3))
    cut.intend("close")
    pieces = np.concatenate([cut.emit(rows) for rows in (1, 0, 70, 229)])
    assert (pieces == performance("close", seed=3)).all()
    assert (pieces != performance("close", seed=4)).mean() > 0.9


def test_amplitude_follows_effort_and_each_movement_has_its_own_place():
    def amplitudes(movement, effort):
        return Wearer().perform(movement, 10, effort)[200:].std(axis=0)

    assert amplitudes("close", 0.5).max() / amplitudes("close", 1).max() == pytest.approx(
        0.5, abs=0.03
    )
    places = [amplitudes(movement, 1).argmax() for movement in ("flexion", "close", "extension")]
    assert places == [0, 2, 4]


def test_emg_is_band_limited_and_rest_shows_the_hum():
    def spectrum(movement):
        samples = performance(movement, seconds=10, rate_hz=2000, mains_hz=60)
        return signal.welch(samples[:, 2], 2000, nperseg=2000)[1]  # a bin for each hertz

    assert spectrum("close")[15:400].sum() > 0.9 * spectrum("close").sum()
    assert spectrum("rest").argmax() == 60


def test_crosstalk_reaches_the_far_side_of_the_arm():
    far = [performance("flexion", seconds=5, crosstalk=share)[200:, 4].std() for share in (0, 0.1)]
    assert far[1] > 3 * far[0]
