"""Leads a wearer through a target test."""

from collections.abc import Iterator
from functools import partial

from myoloop._base.errors import MyoloopError
from myoloop._device.movements import REST
from myoloop._session.trials.loop import Loop, Moment
from myoloop._session.trials.scene import Scene
from myoloop._session.trials.targets import Point, TargetTest
from myoloop._session.trials.trial import Trial

_FIRST_REST_S = 2.0  # at the start, and after a pause


def reachable(test: TargetTest, loop: Loop) -> TargetTest:
    if not loop.calibration:
        raise MyoloopError("there is no calibration to test: calibrate first.")
    return test.within(loop.calibration.movements)


def run_test(loop: Loop, test: TargetTest) -> Iterator[Trial]:
    """Gives each trial as it ends."""
    sequence = test.sequence
    try:
        for number, target in enumerate(sequence, 1):
            rests_s = [test.rest_s] if number > 1 else []
            attempt = partial(_attempt, loop, test, target, (number, len(sequence)), rests_s)
            trial, restarts = loop.until_done(attempt)
            trial.restarts = restarts
            yield trial
    finally:
        loop.cue(REST)


def _attempt(
    loop: Loop, test: TargetTest, target: Point, place: tuple[int, int], rests_s: list[float]
) -> Trial:
    """`rests_s` has the test's own rest, unless this starts the test or follows a pause."""
    trial = Trial(test, target)

    def cursor_at(moment: Moment) -> Point:
        by_name = {dof.name: value for dof, value in moment.cursor.items()}
        return tuple(by_name.get(dof.name, 0.0) for dof in test.dofs)

    def scene(left_s: float) -> Scene:
        shown = target if trial.t_s else (0.0,) * len(target)
        return Scene(
            "reach" if trial.t_s else "relax",
            *place,
            left_s,
            "+".join(test.parts_of(shown)) or REST,
            target=dict(zip(test.dofs, shown, strict=True)),
            cursor=dict(zip(test.dofs, cursor_at(loop.latest), strict=True)),
            is_test=True,
            is_inside=trial.is_inside,
            dwell_share=trial.stable_s / test.dwell_s,
        )

    loop.showing(rests_s.pop() if rests_s else max(test.rest_s, _FIRST_REST_S), scene)
    start_s = loop.latest.t_s
    trial.add(0.0, cursor_at(loop.latest))
    while not trial.is_over:
        loop.show(scene(test.timeout_s - trial.t_s[-1]))
        loop.advance()
        for moment in loop.moments:
            before_s = trial.t_s[-1]
            trial.add(round(moment.t_s - start_s, 6), cursor_at(moment))
            trial.held_s += moment.is_held * (trial.t_s[-1] - before_s)
    return trial
