from dataclasses import replace

import numpy as np
import pytest

from myoloop import MyoloopError, decode, open_source, plan, run_protocol, run_target_test
from myoloop._device.calibration import image_of
from myoloop._session.trials.calibrating import Calibrator
from myoloop._session.trials.loop import Loop
from myoloop._session.trials.runs import loop_for
from myoloop._session.trials.scene import Observer, PauseError
from myoloop._session.trials.testing import run_test
from myoloop_sim.source import LiveWearer
from myoloop_sim.wearer import Anatomy
from support.synthetic import performance, trained

PAIR = ["close", "flexion"]


def wearer(settings=""):
    return open_source(f"sim:speed=1e6,{settings}")


def with_targets(chosen, *targets, **changes):
    return replace(chosen, test=replace(chosen.test, targets=targets, is_shuffled=False, **changes))


def output_for(calibration, movement):
    return decode(calibration, performance(movement, seconds=4)).raw[25:].mean(axis=0)


class Noting(Observer):
    def __init__(self, pauses=lambda scene: False):
        self.scenes, self._pauses, self.pause_count = [], pauses, 0

    def show(self, scene):
        self.scenes.append(scene)

    def hear(self, values):
        if not self.pause_count and self.scenes and self._pauses(self.scenes[-1]):
            self.pause_count += 1
            raise PauseError


def test_a_whole_fitting_repeats_exactly_in_virtual_time():
    def fitting():
        source, chosen = wearer(), with_targets(plan(movements=PAIR), (0.8, 0, 0), (0, 0, 0.55))
        calibration = run_protocol(source, chosen)
        return calibration, [
            (t.outcome, t.path) for t in run_target_test(source, chosen, calibration)
        ]

    first = fitting()
    assert first == fitting()
    assert [outcome for outcome, _ in first[1]] == ["success", "success"]


def test_targets_that_need_an_uncalibrated_movement_are_left_out():
    chosen = with_targets(plan(), (0.8, 0, 0), (0, 0.8, 0))
    assert [t.target for t in run_target_test(wearer(), chosen, trained())] == [(0.8, 0, 0)]
    with pytest.raises(MyoloopError, match="needs thumb, index and little"):
        run_target_test(wearer(), plan(test="fingers"), trained())


def test_only_protocol_iii_gives_feedback_and_its_model_changes_while_a_target_is_held():
    for protocol, has_feedback in (("II", False), ("III", True)):
        loop = Loop(wearer(), observer=(screen := Noting()))
        Calibrator(loop, plan(protocol=protocol, method="adaptive", movements=PAIR)).run()
        shown = {scene.movement for scene in screen.scenes if scene.cursor is not None}
        assert shown == ({"flexion+close", "rest"} if has_feedback else set())
    learnt = [e for e in loop.device.events if e.kind == "model_swapped" and e.detail]
    assert len(learnt) > 50


@pytest.mark.parametrize("method", ["adaptive", "rff", "ridge", "synergy"])
def test_protocol_iii_teaches_any_method_a_combination_that_is_no_sum_and_keeps_the_rest(method):
    class Peculiar(LiveWearer):
        """Uses other muscles to make both at once."""

        def __init__(self):
            super().__init__(Anatomy(), speed=1e6)

        def see(self, scene):
            pass

        def cue(self, movement):
            super().cue("supination" if "+" in movement else movement)

    chosen = plan(protocol="III", method=method, movements=PAIR)
    first_round = replace(chosen, protocol=replace(chosen.protocol, has_combinations=False))
    before, after = (run_protocol(Peculiar(), each) for each in (first_round, chosen))
    assert np.linalg.norm(output_for(before, "supination") - 1) > 0.6
    assert np.linalg.norm(output_for(after, "supination") - 1) < 0.45
    for movement, label in (("flexion", [1, 0]), ("close", [0, 1]), ("rest", [0, 0])):
        assert output_for(after, movement) == pytest.approx(label, abs=0.25)


def test_the_graded_protocol_measures_the_maximum_and_keeps_only_takes_at_two_fifths_of_it():
    loop = Loop(wearer("envelope=1,rate=62"), observer=(screen := Noting()))
    calibration = Calibrator(loop, plan(paper="nowak2016")).run()
    assert [shown.takes for shown in image_of(calibration).records] == [[1, 2, 3]] * 4
    held = [s for s in screen.scenes if (s.movement, s.phase) == ("index", "hold")]
    most = np.mean([scene.level for scene in held if scene.is_maximum])
    (goal,) = {scene.level_goal for scene in held if not scene.is_maximum}
    assert goal == pytest.approx(1 + 0.4 * (most - 1))
    assert np.mean([s.level for s in held if not s.is_maximum]) == pytest.approx(goal, rel=0.1)


@pytest.mark.parametrize(("paper", "sensor"), [("nowak2016", ""), ("igual2024", "envelope=1")])
def test_a_papers_front_end_needs_its_kind_of_signal(paper, sensor):
    with pytest.raises(MyoloopError, match="front end needs"):
        run_protocol(wearer(sensor), plan(paper=paper))


@pytest.mark.parametrize(("paper", "left_out"), [(None, 1), ("igual2024", 0)])
def test_a_paper_turns_automatic_retraining_off(paper, left_out):
    source = wearer()
    loop, read = loop_for(source, plan(paper=paper)), source.read
    loop.use(trained())
    source.read = lambda: read() * (np.arange(8) != 2)
    for _ in range(40):
        loop.read()
    assert loop.status.left_out_channels == left_out


def test_a_paused_trial_starts_again_and_says_so():
    screen = Noting(
        lambda scene: scene.number == 2 and scene.phase == "reach" and scene.left_s < 19.8
    )
    loop = Loop(wearer(), observer=screen)
    loop.use(trained())
    trials = list(run_test(loop, with_targets(plan(), (0.8, 0, 0), (0, 0, 0.8)).test))
    assert [(t.restarts, t.outcome, t.path[0]) for t in trials] == [
        (0, "success", (0, 0, 0)),
        (1, "success", (0, 0, 0)),
    ]


def test_a_dropout_in_a_trial_is_on_its_clock_and_in_its_record():
    source = wearer()
    read, blocks = source.read, iter(range(10**6))
    source.read = lambda: read() * (np.nan if 45 <= next(blocks) < 65 else 1)
    (trial,) = run_target_test(source, with_targets(plan(), (0.8, 0, 0)), trained())
    assert trial.held_s == pytest.approx(1.2, abs=0.1)
    assert trial.time_s > 1.5


def test_a_signal_that_ends_during_protocol_iii_gives_the_old_calibration_back():
    loop = Loop(source := wearer(), observer=(screen := Noting()))
    loop.use(trained())
    read = source.read
    source.read = lambda: (
        None
        if screen.scenes and screen.scenes[-1].cursor and screen.scenes[-1].phase == "hold"
        else read()
    )
    with pytest.raises(MyoloopError, match="has ended"):
        Calibrator(loop, plan(protocol="III", method="adaptive", movements=PAIR)).run()
    assert loop.device.download() == loop.calibration == trained()
