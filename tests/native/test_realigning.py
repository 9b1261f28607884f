"""A ring of electrodes that is put on turned: noticing it, and finding the turn."""

import numpy as np
import pytest

import myoloop
from myoloop import MyoloopError
from myoloop._device._native import lib
from myoloop._device.calibration import image_of
from myoloop._device.explanations import explain_turn
from myoloop_sim.wearer import Anatomy, Wearer
from support.pupil import Pupil
from support.synthetic import MOVEMENTS, performance, right_share, takes_of, trained


class TurnedWearer(Wearer):
    turn = 0  # in electrodes

    def emit(self, rows):
        return np.roll(super().emit(rows), self.turn, axis=1)


def realigned(calibration, turn, movement="extension", made=None):
    samples = np.roll(performance(made or movement, seconds=2.5)[200:], turn, axis=1)
    return myoloop.update(calibration, [myoloop.Take(movement, samples)], realign=True)


def turn_of(calibration):
    return image_of(calibration).records[0].turn / 2


def right_when_turned(calibration, turn):
    return right_share(calibration, MOVEMENTS, lambda samples: np.roll(samples, turn, axis=1))


@pytest.mark.parametrize("turn", range(1, 8))
def test_one_movement_finds_any_turn(turn):
    calibration = realigned(trained("hybrid"), turn)
    assert turn_of(calibration) == turn
    assert right_when_turned(calibration, turn) > 0.95 > right_when_turned(trained("hybrid"), turn)


@pytest.mark.parametrize("redone", [(), ("close",)])
def test_the_verdict_judges_the_takes_as_the_ring_now_sits(redone):
    wearer = TurnedWearer()
    wearer.turn = 2
    calibration = realigned(trained("hybrid"), 2)
    if redone:
        calibration = myoloop.update(calibration, takes_of(wearer, redone), redo=redone)
    assert calibration.verdict.advice == ()
    assert min(score.right_share for score in calibration.verdict.scores) > 0.9


@pytest.mark.parametrize("value", [0, 500])
@pytest.mark.parametrize("was_dead", [False, True])
def test_a_dead_or_stuck_electrode_is_refused(value, was_dead):
    def broken(take):
        samples = np.where(np.arange(8) == 5, value, take.samples)
        return myoloop.Take(take.movement, samples, take.start_s)

    takes = takes_of(Wearer())
    calibration = myoloop.train(list(map(broken, takes)) if was_dead else takes, 200, preset="myo")
    with pytest.raises(MyoloopError, match="bad electrode"):
        myoloop.update(calibration, [broken(takes[4])], realign=True)


def test_half_an_electrode_is_found_too():
    dense = takes_of(Wearer(Anatomy(channels=16)))
    even = [myoloop.Take(t.movement, t.samples[:, ::2], t.start_s) for t in dense]
    odd = [myoloop.Take(t.movement, t.samples[:, 1::2], t.start_s) for t in dense[1:5]]
    assert turn_of(myoloop.update(myoloop.train(even, 200), odd, realign=True)) == 7.5


def test_turning_again_and_again_blurs_nothing():
    calibration = trained("hybrid")
    for turn in (3, 6, 1, 0):
        calibration = realigned(calibration, turn)
    samples = performance(*MOVEMENTS, "flexion+close")
    np.testing.assert_array_equal(
        myoloop.decode(calibration, samples).intent,
        myoloop.decode(trained("hybrid"), samples).intent,
    )


def test_takes_that_are_added_after_a_turn_fit_those_from_before():
    wearer = TurnedWearer()
    wearer.turn = 3
    calibration = myoloop.update(realigned(trained("hybrid"), 3), takes_of(wearer))
    assert right_when_turned(calibration, 3) > 0.95
    assert right_when_turned(realigned(calibration, 5), 5) > 0.95


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: realigned(trained("synergy"), 1), "only a hybrid calibration"),
        (lambda: realigned(trained("hybrid"), 1, "rest"), "single movements"),
        (lambda: realigned(trained("hybrid"), 1, made="rest"), "felt no effort"),
        (lambda: realigned(trained("hybrid"), 0, made="open"), "did not recognise"),
        (lambda: realigned(trained("hybrid"), 0, made="flexion"), "did not recognise"),
        (lambda: myoloop.update(trained("hybrid"), realign=True, mixing="free"), "single movem"),
        (lambda: myoloop.update(trained("hybrid"), realign=True, drop="open"), "one thing at a"),
    ],
)
def test_what_cannot_be_realigned_is_refused(attempt, words):
    with pytest.raises(MyoloopError, match=words):
        attempt()


def test_a_ring_with_a_channel_left_out_is_refused():
    calibration = myoloop.train(takes_of(Wearer()), 200, channels=range(7))
    with pytest.raises(MyoloopError, match="whole ring"):
        realigned(calibration, 1)


def test_a_turn_is_told_the_shorter_way_round():
    assert "1.5 electrodes towards the higher" in explain_turn(3, 8)
    assert "1 electrode towards the lower" in explain_turn(14, 8)
    assert "not turned" in explain_turn(16, 8)


def worn_turned(turn):
    pupil = Pupil(trained("hybrid"), TurnedWearer())
    pupil.wearer.turn = turn
    return pupil


def use(pupil, rounds=3):
    for movement in rounds * MOVEMENTS[::-1]:
        pupil.wearer.intend(movement)
        pupil.run(1.5)


def test_three_short_holds_realign_within_ten_seconds_and_store_the_result():
    pupil = worn_turned(2)
    pupil.ask("realign")
    started = pupil.device.ticks
    assert pupil.finish() == "ok"
    assert pupil.device.ticks - started < 1000
    assert [seen for seen in pupil.seen if seen != "rest"] == ["extension"]
    assert pupil.events("realigned") == [(0, 4)]
    assert pupil.device.download("previous") == trained("hybrid")
    pupil.switch_on()
    assert right_when_turned(pupil.device.download(), 2) > 0.95


def test_a_direction_that_only_a_combination_shows_is_not_asked_for():
    pupil = Pupil(trained("hybrid", movements=("rest", "close", "flexion", "extension+close")))
    pupil.ask("realign")
    assert pupil.finish() == "ok"
    assert "flexion" in pupil.seen


@pytest.mark.parametrize("turn", [0, 1, 5])
def test_a_taught_combination_still_fits_after_a_refresh_on_a_turned_band(turn):
    taught = ("flexion+close", "extension+close")
    pupil = Pupil(trained("hybrid", movements=(*MOVEMENTS, *taught)), TurnedWearer())
    pupil.wearer.turn = turn
    pupil.ask("refresh")
    assert pupil.finish() == "ok"
    refreshed = pupil.device.download()
    assert {r.turn / 2 for r in image_of(refreshed).records if r.name in taught} == {turn}
    assert right_share(refreshed, taught, lambda samples: np.roll(samples, turn, axis=1)) > 0.9


def test_a_wearer_who_does_not_follow_keeps_the_calibration():
    pupil = worn_turned(2)
    pupil.answer = lambda seen: "rest"
    pupil.ask("realign")
    assert pupil.finish() == "not_followed"
    assert pupil.device.download() == trained("hybrid")


def test_a_misfit_is_told_once_changes_nothing_and_ends_with_realigning():
    pupil = worn_turned(1)
    use(pupil)
    assert pupil.status.is_misfit
    assert len(pupil.events("misfit")) == 1
    assert pupil.device.download() == trained("hybrid")
    pupil.press(2, lib.ML_BUTTON_RELEASE)
    pupil.ask("realign")
    assert pupil.finish() == "ok"
    use(pupil)
    assert not pupil.status.is_misfit
    assert len(pupil.events("misfit")) == 1


def test_a_band_that_sits_as_it_did_is_never_said_to_misfit():
    pupil = worn_turned(0)
    use(pupil)
    assert not pupil.events("misfit")
