from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import myoloop
from myoloop._device._native import lib
from myoloop._device.calibration import image_of, setup_of
from myoloop._device.platforms.virtual import VirtualDevice
from myoloop._device.presets import PRESETS
from myoloop._device.samples import to_counts
from support import reference
from support.data import flexemg_trial
from support.synthetic import performance, trained, untrained

FULL = lib.ML_SAMPLE_MAX


def device_envelopes(samples, preset, rate_hz, **settings):
    calibration = untrained(preset, rate_hz, samples.shape[1], **settings)
    device, step = VirtualDevice(calibration), setup_of(calibration).step_samples
    counts = to_counts(samples, 0)
    found = [
        device.levels() / 256
        for start in range(0, len(counts), step)
        if len(device.feed(start, counts[start : start + step]))
    ]
    return np.array(found)


def excess_error(samples, preset, rate_hz, **settings):
    """The worst error over what is allowed: 0.1% plus one count."""
    expected, ends = reference.envelopes(samples, preset, rate_hz, **settings)
    error = abs(device_envelopes(samples, preset, rate_hz, **settings) - expected)
    return (error / (0.001 * expected + 1))[ends > 0.6 * rate_hz].max()


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("rate_hz", [50, 62, 200, 333.3, 1000, 2048, 4000])
def test_every_front_end_matches_scipy_at_every_rate(preset, rate_hz):
    rng = np.random.default_rng(0)
    swell = np.linspace(0.01, 1, round(2 * rate_hz))[:, None] * [30, 3000, 300_000]
    samples = np.rint(swell * rng.standard_normal(swell.shape) + [-100, 20_000, 2_000_000])
    assert excess_error(samples, preset, rate_hz) < 1


def test_the_notch_follows_the_mains():
    hum = np.rint(10_000 * np.sin(2 * np.pi * 60 * np.arange(2048) / 2048))[:, None]
    assert device_envelopes(hum, "hd", 2048, mains_hz=60)[-1] < 70  # 40 dB down
    assert device_envelopes(hum, "hd", 2048, mains_hz=50)[-1] > 6000


def test_hd_matches_scipy_on_real_recordings_with_their_offset():
    assert excess_error(flexemg_trial(1)[0], "hd", 1000) < 1


def test_the_start_of_a_real_recording_moves_nothing():
    samples, movements = flexemg_trial(1)
    takes = [
        myoloop.Take(movement, samples, 5 * i + 1.5, 5 * i + 4)
        for i, movement in enumerate(["rest", *movements])
    ]
    calibration = myoloop.train(takes, 1000)
    decided = myoloop.decode(calibration, flexemg_trial(2)[0][:2000])
    assert calibration.preset == "hd"
    assert not decided.intent.any()
    assert set(decided.reason[decided.t_s < 0.7]) == {"settling"}
    assert set(decided.state[decided.t_s > 0.7]) == {"run"}


def test_neighbour_correlations_match_numpy():
    samples = performance("close", "flexion", seconds=1)
    window = samples[360:400]
    calibration = myoloop.train([myoloop.Take("close", window), myoloop.Take("rest", samples)], 200)
    stored = lib.ml_calibration_movement(image_of(calibration)._view, 0)
    unit = window / np.linalg.norm(window, axis=0)
    for rank in (0, 1):
        found = [cell.correlations[rank] / 128 for cell in stored.bank[0:8]]
        expected = (unit * np.roll(unit, -1 - rank, axis=1)).sum(axis=0)
        assert found == pytest.approx(expected, abs=0.008)


@given(st.sampled_from(list(PRESETS)), st.lists(st.integers(0, 1500), max_size=30))
def test_blocks_of_any_size_change_no_bit(preset, cuts):
    calibration = trained(preset=preset, rate_hz=500)
    samples = performance("close", "flexion", rate_hz=500)
    if preset == "envelope":
        samples = abs(samples)
    samples[700:710] = samples[900:960] = np.nan
    counts = to_counts(samples, setup_of(calibration).scale_log2)
    whole, device = VirtualDevice(calibration).feed(0, counts), VirtualDevice(calibration)
    edges = [0, *sorted(cuts), len(counts)]
    parts = [device.feed(a, counts[a:b]) for a, b in pairwise(edges)]
    assert whole["raw"].any()
    assert np.concatenate(parts).tobytes() == whole.tobytes()


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("rate_hz", [200, 4096])
def test_full_scale_input_saturates_and_never_wraps(preset, rate_hz):
    ticks = np.arange(2 * rate_hz)
    squares = [np.where(ticks // half % 2, -FULL, FULL) for half in (1, 2, 7, rate_hz // 50)]
    noise = np.random.default_rng(0).choice([-FULL, FULL], len(ticks))
    samples = np.column_stack([*squares, noise, np.full(len(ticks), FULL)]).astype(float)
    expected = reference.envelopes(samples, preset, rate_hz, limit=FULL)[0]
    assert abs(device_envelopes(samples, preset, rate_hz) - expected).max() < 0.001 * FULL


def test_samples_beyond_24_bits_count_as_full_scale():
    device = VirtualDevice(untrained(channels=2))
    device.feed(0, np.tile(np.array([2**31 - 1, 1 - 2**31], np.int32), (40, 1)))
    assert list(device.levels()) == [FULL * 256] * 2


def test_overdriving_a_calibration_keeps_the_direction():
    decided = myoloop.decode(trained(), 20 * performance("flexion", "extension"))
    flexion = decided.raw[:, decided.dofs.index("flexion")]
    assert set(flexion[(decided.t_s > 1) & (decided.t_s < 1.5)]) == {1}
    assert set(flexion[decided.t_s > 2.5]) == {-1}


class TestLosses:
    @staticmethod
    def decode(*lost):
        samples = performance("close", seconds=3)
        for rows in lost:
            samples[rows, 3] = np.nan
        return myoloop.decode(trained(), samples)

    def test_40_ms_are_bridged(self):
        decided = self.decode(slice(400, 408))
        assert set(decided.state) == {"run"}
        assert abs(decided.raw - self.decode().raw).max() < 0.15

    def test_a_longer_loss_holds_until_the_window_has_refilled(self):
        decided = self.decode(slice(400, 409))
        held = decided.state == "hold"
        assert decided.t_s[held] == pytest.approx([2.08, 2.12, 2.16, 2.2, 2.24])
        assert set(decided.reason[held]) == {"samples_lost"}
        assert not decided.intent[held].any()

    def test_many_short_losses_hold_too(self):
        decided = self.decode(*(slice(start, start + 6) for start in range(400, 600, 8)))
        assert set(decided.state[decided.t_s > 2.2]) == {"hold"}

    @pytest.mark.parametrize("gap", [3, 8, 9, 100])
    def test_a_gap_in_the_indices_is_a_loss(self, gap):
        counts = to_counts(performance("close", seconds=3), setup_of(trained()).scale_log2)
        gapped, flagged = VirtualDevice(trained()), VirtualDevice(trained())
        gapped.feed(0, counts[:200])
        found = gapped.feed(200 + gap, counts[200 + gap :])
        counts[200 : 200 + gap] = lib.ML_SAMPLE_LOST
        expected = flagged.feed(0, counts)
        running = [
            rows[(rows["state"] == 0) & (rows["end_index"] > 208)] for rows in (found, expected)
        ]
        assert running[0].tobytes() == running[1].tobytes()
        assert gapped.status().lost_samples == flagged.status().lost_samples == gap

    def test_the_sample_index_may_wrap(self):
        counts = to_counts(performance("close"), setup_of(trained()).scale_log2)
        found = VirtualDevice(trained()).feed(2**32 - 160, counts)
        assert (
            found["intent"].tolist() == VirtualDevice(trained()).feed(0, counts)["intent"].tolist()
        )
