"""Learning from cued targets, and forgetting."""

import numpy as np
import pytest

import myoloop
from myoloop._device._native import lib
from myoloop._device.calibration import image_of, setup_of
from myoloop._device.link.refusals import RefusedError
from myoloop._device.platforms.virtual import VirtualDevice
from myoloop._device.structs import pack
from myoloop_sim.wearer import Wearer
from support.synthetic import performance, takes_of, trained, untrained

CLOSE = (0, 1)
HOUR_S = 3600


def mean_raw(calibration, movement):
    return myoloop.decode(calibration, performance(movement)).raw[-15:].mean(axis=0)


def weights_of(calibration):
    model = image_of(calibration)._view.model
    return np.ldexp(list(model.weights[0:16]), -model.shift)


@pytest.mark.parametrize("target", [None, "rest"])
def test_adaptive_stays_bounded_through_an_hour_of_rest_and_then_still_learns(target):
    first = trained("adaptive")
    decoder, minute = myoloop.Decoder(first), performance("rest", seconds=60)
    for _ in range(HOUR_S // 60):
        assert not decoder.push(minute, target).intent.any()
        assert abs(weights_of(decoder.calibration)).max() < 2 * abs(weights_of(first)).max()
    assert mean_raw(decoder.calibration, "close") == pytest.approx(CLOSE, abs=0.15)

    assert abs(mean_raw(decoder.calibration, "ulnar") - [-1, 1]).max() > 0.5
    decoder.push(performance("ulnar", seconds=5)[200:], "extension+close")
    assert mean_raw(decoder.calibration, "ulnar") == pytest.approx([-1, 1], abs=0.2)
    assert mean_raw(decoder.calibration, "flexion") == pytest.approx([1, 0], abs=0.2)


def test_old_cues_fade_with_the_memory_and_the_takes_do_not():
    decoder = myoloop.Decoder(myoloop.train(takes_of(Wearer()), 200, method="adaptive", memory_s=5))
    odd = performance("ulnar", seconds=21)[200:]
    for flexion in (1, -1):
        decoder.push(odd, {"flexion": flexion})
        assert mean_raw(decoder.calibration, "ulnar") == pytest.approx([flexion, 0], abs=0.15)
    assert mean_raw(decoder.calibration, "close") == pytest.approx(CLOSE, abs=0.15)


@pytest.mark.parametrize("method", ["adaptive", "rff"])
def test_learning_does_not_depend_on_the_blocks_or_on_being_read_back(method):
    samples = performance("flexion+close")
    whole, pieces = myoloop.Decoder(trained(method)), myoloop.Decoder(trained(method))
    expected, found = whole.push(samples, "flexion+close").raw, []
    for block in np.split(samples, [0, 3, 45, 46, 111]):
        found += pieces.push(block, "flexion+close").raw.tolist()
        assert pieces.calibration.method == method
    assert found == expected.tolist()
    assert pieces.calibration == whole.calibration != trained(method)


def test_the_joints_keep_following_while_a_target_is_cued():
    device = VirtualDevice(trained("adaptive"))
    counts = setup_of(trained()).counts(performance("close"))
    device.cue(CLOSE, range(300))
    for start in range(0, 296, 8):
        device.feed(start, counts[start : start + 8])
        device.step()
    status = device.status()
    swaps = [event.detail for event in device.events if event.kind == "model_swapped"]
    assert (status.reason, status.take_windows, swaps) == (None, 33, [1] * 33)
    assert status.intent[1] > 0.5


def test_windows_wait_for_a_slow_job_and_then_are_passed_over():
    device = VirtualDevice(trained("adaptive"))
    counts = setup_of(trained()).counts(performance("close"))
    device.cue(CLOSE, range(300))
    for start in range(0, 296, 8):
        device.feed(start, counts[start : start + 8])
    device.await_job()
    swaps = [event.detail for event in device.events if event.kind == "model_swapped"]
    assert swaps == [1, lib.ML_CUED_WINDOWS - 1]
    with pytest.raises(RefusedError, match="out of order"):
        device.download()
    assert image_of(device.train()).cued_windows == pytest.approx(8, rel=0.01)


def test_forgetting_the_adaptation_gives_the_first_calibration_back():
    decoder = myoloop.Decoder(trained("rff"))
    decoder.push(performance("open"), "close")
    device = VirtualDevice(decoder.calibration)
    device.forget_cues()
    assert device.train() == trained("rff")


@pytest.mark.parametrize(
    ("calibration", "target", "error"),
    [
        (lambda: trained("ridge"), CLOSE, "cannot_learn"),
        (lambda: trained("synergy"), CLOSE, "cannot_learn"),
        (lambda: untrained(method="adaptive"), CLOSE, "cannot_learn"),
        (lambda: trained("adaptive"), (0, 1.5), "bad_message"),
        (lambda: trained("adaptive"), (0, 0, 1), "not_recorded"),
        (lambda: trained("adaptive", movements=("rest", "close")), (-1,), "not_recorded"),
    ],
)
def test_a_cue_that_cannot_be_learnt_is_refused(calibration, target, error):
    with pytest.raises(RefusedError) as refusal:
        VirtualDevice(calibration()).cue(target, range(100))
    assert refusal.value.error == error


@pytest.mark.parametrize(
    ("kind", "label", "number"),
    [
        (lib.ML_FORGET_TAKE, CLOSE, 3),
        (lib.ML_FORGET_TAKE, (1, 1), 1),
        (lib.ML_FORGET_WINDOWS, (5, 5), 0),
    ],
)
def test_forgetting_what_is_not_there_changes_nothing(kind, label, number):
    device = VirtualDevice(trained())
    with pytest.raises(RefusedError, match="no takes"):
        device._forget(kind, label, number)
    with pytest.raises(RefusedError, match="bad message"):
        device.request(lib.ML_MSG_FORGET, pack("ml_msg_forget", kind=3))
    assert device.train() == trained()


def test_a_faded_movement_weighs_as_little_in_the_sums_and_in_the_exemplars():
    device, before = VirtualDevice(trained()), image_of(trained()).records[1]
    device.fade(CLOSE, 19)
    device.open_take(CLOSE, range(200, 700))
    device.feed(0, setup_of(trained()).counts(2 * performance("close", seconds=3.5)))
    after = image_of(device.train()).records[1]
    assert after.windows == 19 + 58
    assert after.mean_amplitudes == pytest.approx(1.75 * before.mean_amplitudes, rel=0.1)
    assert (after.exemplar_takes == 1).sum() == pytest.approx(0.75 * 32, abs=2)
