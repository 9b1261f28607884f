import dataclasses
from pathlib import Path

import numpy as np
import pytest

from myoloop import MyoloopError, Take, decode, load, train, update
from myoloop._device.calibration import image_of
from myoloop_sim.wearer import Anatomy, Wearer
from support.board import calibrated, served
from support.command import myoloop, refusal, success, write_manifest
from support.synthetic import MOVEMENTS, performance, takes_of, trained

HERE = Path()
LIVE = ("--emg", "sim:speed=1e6")


def takes_in(calibration):
    return {shown.name: shown.takes for shown in image_of(calibration).records}


def mean_intent(calibration, samples):
    return decode(calibration, samples).intent[-15:].mean(axis=0)


@pytest.mark.parametrize("method", ["ridge", "rff", "synergy", "hybrid"])
def test_adding_a_repetition_is_the_same_as_having_trained_on_it(method):
    takes = takes_of(Wearer(), repetitions=3)
    train(takes[:10], 200, method=method).save("two.myo")
    success("update", "two.myo", write_manifest(HERE, takes[10:]), "-o", "three.myo")
    assert load("three.myo") == train(takes, 200, method=method)


@pytest.mark.parametrize(("redo", "kept"), [("close", [1]), ("close:2", [1, 3])])
def test_redoing_a_bad_take_mends_the_calibration(redo, kept):
    takes = takes_of(Wearer())
    takes[6] = dataclasses.replace(takes[6], samples=takes[8].samples)
    spoilt = train(takes, 200, method="ridge")
    mended = update(spoilt, takes_of(Wearer(), ["close"], 1), redo=[redo])
    assert takes_in(mended) == takes_in(spoilt) | {"close": kept}
    assert mean_intent(spoilt, performance("flexion")) != pytest.approx([1, 0], abs=0.1)
    assert mean_intent(mended, performance("flexion")) == pytest.approx([1, 0], abs=0.1)


def test_a_real_combination_replaces_the_made_up_one_even_with_no_spare_record():
    first = trained("synergy", channels=24)
    odd = performance("pronation", seconds=3, channels=24)  # nothing like the sum of its parts
    added = update(first, [Take("flexion+close", odd, 1)])
    assert mean_intent(first, odd) != pytest.approx([1, 1], abs=0.5)
    assert mean_intent(added, odd) == pytest.approx([1, 1], abs=0.15)
    assert update(added, drop=["close+flexion"]).movements == MOVEMENTS


@pytest.mark.parametrize("method", ["ridge", "synergy", "hybrid"])
def test_a_refresh_recovers_from_a_turned_socket(method):
    def turned(samples):
        return np.roll(samples, 2, axis=1)

    takes = [Take(t.movement, turned(t.samples), 1) for t in takes_of(Wearer(), repetitions=1)]
    before, after = trained(method), update(trained(method), takes, refresh=True)
    stream = turned(performance("flexion"))
    assert mean_intent(before, stream) != pytest.approx([1, 0], abs=0.7)
    assert mean_intent(after, stream) == pytest.approx([1, 0], abs=0.15)
    assert all((shown.exemplar_takes == 1).mean() > 0.5 for shown in image_of(after).records)


@pytest.mark.parametrize(
    ("flags", "changed"),
    [
        ("", dict.fromkeys(MOVEMENTS, (1, 2, 3))),
        ("--refresh", dict.fromkeys(MOVEMENTS, (1,))),
        ("--add flexion+close,open", {"flexion+close": (1,), "open": (1, 2, 3)}),
        ("--redo open:1", {"open": (2, 3)}),
        ("--redo open", {"open": (1, 2)}),
    ],
)
def test_live_updates_cue_only_what_is_needed(cal, flags, changed):
    trained("ridge", preset="myo").save(cal)
    done = myoloop("update", cal, "-o", "new.myo", *LIVE, *flags.split())
    assert (done.status, done.out) == (0, "")
    assert takes_in(load("new.myo")) == takes_in(trained()) | {
        m: list(n) for m, n in changed.items()
    }
    assert "Nothing needs redoing" in done.err or "only one take of" in done.err


def test_realigning_tells_the_turn_and_a_live_one_cues_a_single_movement(cal):
    trained("hybrid").save(cal)
    turned = Take("extension", np.roll(performance("extension", seconds=2.5), -2, axis=1), 1)
    done = myoloop("update", cal, write_manifest(HERE, [turned]), "-o", cal, "--realign")
    assert "2 electrodes towards the lower channels" in done.err
    done = myoloop("update", cal, *LIVE, "-o", cal, "--realign")
    assert "2 electrodes towards the higher channels" in done.err
    assert "Take 2 of 2" in done.err  # after the rest that its rise is measured against
    assert takes_in(load(cal)) == takes_in(trained("hybrid"))


def test_the_mixing_changes_with_no_takes(cal):
    trained("hybrid").save(cal)
    success("update", cal, "-o", cal, "--mixing", "Single")
    assert "single mixing" in myoloop("inspect", cal).out


def test_a_device_on_a_port_updates_to_the_same_bytes(cal):
    manifest = write_manifest(HERE, takes_of(Wearer(), MOVEMENTS, 1))
    flags = (manifest, "--refresh", "--redo", "open:1")
    with served(device := calibrated()) as board:
        success("update", cal, *flags, "-o", "there.myo", "--device", board.port)
    success("update", cal, *flags, "-o", "here.myo")
    assert load("there.myo") == load("here.myo") == device.download() != trained()


def test_a_failed_update_gives_the_device_its_calibration_back(cal):
    with served(device := calibrated()) as board:
        assert "rest" in refusal("update", cal, "--drop", "rest", "-o", cal, "--device", board.port)
    assert load(cal) == device.download() == trained()


def test_adapting_learns_the_takes_without_keeping_them():
    trained("adaptive").save("first.myo")
    odd = performance("ulnar", seconds=4)
    manifest = write_manifest(HERE, [Take("flexion+open", odd, 1)])
    success("update", "first.myo", manifest, "--adapt", "-o", "new.myo")
    assert load("new.myo").movements == MOVEMENTS
    assert mean_intent(load("new.myo"), odd) == pytest.approx([1, -1], abs=0.15)
    assert "3 s of cues in a memory of 120 s" in myoloop("inspect", "new.myo").out


@pytest.mark.parametrize(
    ("takes", "flags", "expected"),
    [
        (["close"], "--redo open", "the new takes lack open"),
        (["close"], "--refresh", "lack rest, open, flexion and extension"),
        (["close"], "--redo close:3", "close has no take '3': use 1 or 2"),
        (["close"], "--redo flexion+close", "has no takes of 'flexion+close'"),
        (["close"], "--redo wave", "'wave' is unknown"),
        (["close"], "--adapt", "ridge calibration does not learn from cues"),
        (["close"], "--adapt --refresh", "cannot redo or refresh"),
        (["close"], "--realign", "only a hybrid calibration"),
        (None, "--emg sim --realign", "only a hybrid calibration"),
        (None, "--mixing free", "ridge has no mixing"),
        (["close"], "--emg sim", "not both"),
        (["close"], "--add open", "give --emg"),
        (["pronation"], "", "line 2: 'pronation' needs a DOF besides"),
        (None, "", "give --emg"),
        (None, "--emg sim:channels=4", "4 channels and the calibration 8"),
        (None, "--emg sim --add pronation", "needs a DOF"),
    ],
)
def test_mistakes_get_one_sentence_and_change_nothing(cal, takes, flags, expected):
    manifest = [write_manifest(HERE, takes_of(Wearer(), takes, 1))] if takes else []
    assert expected in refusal("update", cal, *manifest, "-o", cal, *flags.split())
    assert load(cal) == trained()


def test_takes_of_another_sensor_or_unit_are_refused(cal):
    for samples, expected in (
        (Wearer(Anatomy(channels=4)).perform("close", 2), "4 channels"),
        (1000 * performance("close"), "unit and gain"),
    ):
        manifest = write_manifest(HERE, [Take("close", samples)])
        assert expected in refusal("update", cal, manifest, "-o", cal)


def test_a_refresh_is_judged_by_its_new_takes_alone():
    takes = takes_of(Wearer(), repetitions=1)
    turned = [dataclasses.replace(t, samples=np.roll(t.samples, 2, axis=1)) for t in takes]
    refreshed = update(trained("synergy"), turned, refresh=True)
    assert not any(redo.take for redo in refreshed.verdict.redo)
    assert [shown.takes for shown in image_of(refreshed).records] == [[1]] * 5


def test_a_refresh_leaves_no_stale_combination_and_takes_no_smaller_unit():
    old, takes = trained(movements=(*MOVEMENTS, "flexion+close")), takes_of(Wearer())
    with pytest.raises(MyoloopError, match=r"lack flexion\+close.*--drop"):
        update(old, takes, refresh=True)
    assert update(old, takes, refresh=True, drop=["flexion+close"]).movements == MOVEMENTS
    with pytest.raises(MyoloopError, match="unit and gain"):
        update(old, [dataclasses.replace(take, samples=take.samples / 128) for take in takes])


def test_a_bad_adaptation_is_suspected_and_can_be_forgotten():
    wrong = [Take("close", performance("flexion", seconds=20), 1)]
    update(trained("adaptive"), wrong, adapt=True).save("bad.myo")
    assert "--forget-cues" in myoloop("inspect", "bad.myo").out
    success("update", "bad.myo", "-o", "good.myo", "--forget-cues")
    assert load("good.myo") == trained("adaptive")
