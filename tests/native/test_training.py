import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import myoloop
from myoloop._device._native import lib
from myoloop._device.calibration import image_of, setup_of
from myoloop._device.link.refusals import RefusedError
from myoloop._device.movements import parse_movement
from myoloop._device.platforms.virtual import VirtualDevice
from myoloop._device.samples import to_counts
from myoloop._device.structs import pack
from myoloop_sim.wearer import Anatomy, Wearer
from support import reference
from support.data import KANOGA_HOLD_S, KANOGA_SINGLES, kanoga_trial
from support.synthetic import performance, takes_of, tampered, trained, untrained

REST, CLOSE = (0, 0, 0, 0), (0, 0, 0, 1)


def distance_from_float64(takes, stream, rate_hz, preset, dofs=()):
    calibration = myoloop.train(takes, rate_hz, method="ridge", preset=preset, dofs=dofs)
    rows, labels = [], []
    for take in takes:
        amplitudes, ends = reference.envelopes(take.samples, preset, rate_hz)
        is_inside = (ends - ends[0] >= take.start_s * rate_hz) & (ends <= take.end_s * rate_hz)
        rows.append(amplitudes[is_inside])
        labels += [parse_movement(take.movement, setup_of(calibration).dofs)] * is_inside.sum()
    labels = np.array(labels)
    weights = reference.ridge(np.concatenate(rows), labels)
    expected = reference.envelopes(stream, preset, rate_hz)[0] @ weights
    expected = np.clip(expected, labels.min(axis=0), labels.max(axis=0))
    assert expected.max() > 0.3
    return abs(myoloop.decode(calibration, stream, supervised=False).raw - expected).max()


@pytest.mark.parametrize("unit", [1e-6, 1, 128])
def test_ridge_matches_float64_on_real_recordings_in_any_unit(unit):
    takes = [
        myoloop.Take(movement, unit * kanoga_trial(5, movement, trial), *KANOGA_HOLD_S)
        for movement in KANOGA_SINGLES
        for trial in (1, 2, 3)
    ]
    stream = unit * np.concatenate([kanoga_trial(5, movement, 4) for movement in KANOGA_SINGLES])
    assert distance_from_float64(takes, stream, 200, "myo") < 0.001


@pytest.mark.parametrize(
    ("preset", "rate_hz", "channels"),
    [("myo", 200, 1), ("hd", 2048, 16), ("hd-mav", 1000, 64), ("myo", 200, 256)],
)
def test_ridge_matches_float64_on_any_front_end(preset, rate_hz, channels):
    wearer = Wearer(Anatomy(channels, rate_hz))
    stream = performance("flexion", "open", "extension+close", channels=channels, rate_hz=rate_hz)
    assert distance_from_float64(takes_of(wearer), stream, rate_hz, preset) < 0.002


def test_eight_dofs_train_together():
    names = [f"finger{i}" for i in range(8)]
    takes = takes_of(Wearer(Anatomy(channels=16)), ["rest", *names])
    dofs = [myoloop.Dof(name, name) for name in names]
    assert distance_from_float64(takes, performance(*names, channels=16), 200, "myo", dofs) < 0.002


def test_duplicate_dead_and_lopsided_channels_still_match_float64():
    def spoil(samples):
        return np.column_stack([samples, samples[:, 0], 0 * samples[:, 0], 1e-3 * samples[:, 1]])

    takes = [myoloop.Take(t.movement, spoil(t.samples), 1, 2.5) for t in takes_of(Wearer())]
    assert distance_from_float64(takes, spoil(performance("close", "open")), 200, "myo") < 0.002


def test_the_exemplars_are_spread_evenly_over_every_window():
    swell = np.repeat(np.arange(1000, 2000), 8)[:, None] * [1.0]
    takes = [myoloop.Take("close", swell), myoloop.Take("rest", swell[:80] / 100)]
    calibration = myoloop.train(takes, 200, preset="myo")
    record = lib.ml_calibration_movement(image_of(calibration)._view, 0)
    exemplars = [lib.ml_bank_amplitude(cell.amplitude) for cell in record.bank[0:32]]
    edges = [1000, *sorted(np.multiply(exemplars, setup_of(calibration).amplitude_unit)), 2000]
    assert record.head.bank_count == 32
    assert 0 < np.diff(edges).min() < np.diff(edges).max() < 2 * 1000 / 32


def device_shown(*labels):
    device, wearer = VirtualDevice(untrained()), Wearer()
    for i, label in enumerate(labels):
        device.open_take(label, range(200 * i, 200 * (i + 1)))
        device.feed(200 * i, to_counts(wearer.perform("close" if any(label) else "rest", 1), 0))
    return device


@pytest.mark.parametrize(
    ("labels", "error"), [((), "no_rest"), ((CLOSE,), "no_rest"), ((REST,), "no_movement")]
)
def test_too_few_takes_are_refused_and_kept(labels, error):
    device = device_shown(*labels)
    with pytest.raises(RefusedError) as refusal:
        device.train()
    assert refusal.value.error == error
    assert len(device.download().movements) == len(labels)


def test_the_device_refuses_a_signal_of_zeros():
    device = VirtualDevice(untrained())
    for i, label in enumerate((REST, CLOSE)):
        device.open_take(label, range(100 * i, 100 * (i + 1)))
        device.feed(100 * i, np.zeros((100, 8), np.int32))
    with pytest.raises(RefusedError, match="no signal"):
        device.train()


def test_a_take_keeps_only_whole_clean_windows_within_its_span():
    device, counts = VirtualDevice(untrained()), to_counts(performance("close", seconds=3), 0)
    counts[300:320] = lib.ML_SAMPLE_LOST
    device.open_take(CLOSE, range(101, 499))
    device.feed(0, counts)
    ends = [end for end in range(144, 500, 8) if not 308 < end < 360]
    assert device.status().take_windows == len(ends)


def test_a_movement_too_many_is_refused():
    labels = [(a, b, c, 0) for a in (0, 1, -1) for b in (0, 1, -1) for c in (0, 1)]
    device = device_shown(*labels[:16])
    device.open_take(labels[3], range(0))
    with pytest.raises(RefusedError, match="no room"):
        device.open_take(labels[16], range(0))


def test_only_the_tick_swaps_a_model_in():
    device = device_shown(REST, CLOSE)
    counts = to_counts(performance("close"), 0)
    device.request(lib.ML_MSG_TRAIN)
    with pytest.raises(RefusedError, match="busy"):
        device.request(lib.ML_MSG_TAKE, pack("ml_msg_take", label=CLOSE, sample_count=1000))
    lib.ml_device_work(device.native._pointer)
    assert not device.feed(400, counts)["raw"].any()
    device.step()
    assert device.feed(700, counts)["raw"].any()
    assert "model_swapped" in [event.kind for event in device.events]


def test_a_stored_calibration_retrains_to_the_same_bytes():
    assert VirtualDevice(trained()).train() == trained()


@given(st.integers(0, 2**32), st.integers(0, 55), st.floats(0, 1))
def test_sums_that_no_signal_could_give_are_refused_or_harmless(seed, bits, share):
    rng = np.random.default_rng(seed)

    def scramble(view):
        for index in range(5):
            record = lib.ml_calibration_movement(view, index)
            record.head.window_count, record.head.shift = lib.ML_MAX_WINDOWS, rng.integers(14)
            for values, count, most in (
                (record.sums, 8, min(bits, 37)),
                (record.products, 36, bits),
            ):
                for i in np.flatnonzero(rng.random(count) < share):
                    values[i] = rng.integers(2**most + 1)

    device = VirtualDevice(myoloop.Calibration(tampered(trained(), scramble)))
    try:
        outcome = device.train().method  # reading it back has checked every bound
    except RefusedError as refusal:
        outcome = refusal.error
    assert outcome in ("ridge", "unsolvable", "no_signal")
