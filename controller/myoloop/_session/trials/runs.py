"""Protocols and tests with no screen, in a device of their own."""

from collections.abc import Iterator

from myoloop._device.calibration import Calibration
from myoloop._device.rigs.tuning import Tuning
from myoloop._io.sources.source import Source
from myoloop._session.trials.calibrating import Calibrator
from myoloop._session.trials.loop import Loop
from myoloop._session.trials.plan import Plan
from myoloop._session.trials.testing import reachable, run_test
from myoloop._session.trials.trial import Trial


def loop_for(source: Source, plan: Plan) -> Loop:
    source.await_signal()
    loop = Loop(source)
    loop.device.set_tuning(Tuning.of({}, is_supervised=plan.paper is None))
    return loop


def run_protocol(source: Source, plan: Plan) -> Calibration:
    """Cue the plan's protocol, and train. It takes as long as the source takes to give samples."""
    return Calibrator(loop_for(source, plan), plan).run()


def run_target_test(source: Source, plan: Plan, calibration: Calibration) -> Iterator[Trial]:
    """Give each trial of the plan's test as it ends. Uncalibrated targets are left out."""
    loop = loop_for(source, plan)
    loop.use(calibration)
    return run_test(loop, reachable(plan.test, loop))
