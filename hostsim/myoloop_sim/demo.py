"""The whole product on a synthetic wearer and emulated hardware."""

import time
from statistics import fmean

from myoloop import Calibration
from myoloop._internal.base import say
from myoloop._internal.device import EMULATED, REST, Rig
from myoloop._internal.session import (
    REFRESH_S,
    Guide,
    NewCalibration,
    Progress,
    Screen,
    Snapshot,
    Wearing,
    announce,
    summary,
    take_view,
    wearing_view,
)
from myoloop._internal.training import Settings
from myoloop_sim.source import LiveWearer
from myoloop_sim.wearer import Anatomy

_SINGLES = ("close", "open", "flexion", "extension", "pronation", "supination")
_TAUGHT = "flexion+supination+close"  # the pairs are made up from the single movements
_COMBINED = ("flexion+close", "extension+pronation", _TAUGHT)
_FITTING_SPEED = 60
_MOVEMENT_S = 1.7
_JUDGED_S = 0.3
_COLUMNS = {"index": "fingers", "flexion": "flexion", "rotation": "rotation"}


def run_demo(seed: int) -> None:
    anatomy = Anatomy(seed=seed)
    say(f"Calibrating a synthetic wearer on single movements, {_FITTING_SPEED} times as fast.")
    say(f"It also shows {_TAUGHT} once.")
    calibration = _calibrate(LiveWearer(anatomy, _FITTING_SPEED))
    say(f"The device trained {calibration.method} for {', '.join(calibration.dofs)}.")

    wearer = LiveWearer(anatomy)
    wearer.cue(REST)
    rig = Rig(mode="position").completed(calibration.dofs, EMULATED, EMULATED)
    with Wearing(calibration, wearer, rig) as wearing:
        announce(wearing)
        with Screen() as screen:
            reached = {
                movement: _perform(movement, wearer, wearing, screen)
                for movement in (*_SINGLES, *_COMBINED, REST)
            }
        last = wearing.snapshot()

    print("Angles that the emulated joints reported over serial, in degrees, in position mode.")
    print("Each keeps the pose that it was found in until the wearer takes it over.")
    print(f"{'movement':<26}" + "".join(f"{title:>10}" for title in _COLUMNS.values()))
    for movement, angles_deg in reached.items():
        print(
            f"{movement:<26}" + "".join(f"{round(angle):>10}" for angle in angles_deg), flush=True
        )
    for line in summary(last):
        say(line)


def _calibrate(wearer: LiveWearer) -> Calibration:
    flow = NewCalibration(wearer, _SINGLES, Settings(), combinations=[_TAUGHT])
    with Screen() as screen:

        def show(progress: Progress) -> None:
            screen.show(f"Taking {', '.join(flow.cued)}, three times", take_view(progress)[1])

        takes = flow.record(Guide(flow.start, wearer, show), rounds=3, hold_s=2.0)
    return flow.train(takes)


def _perform(movement: str, wearer: LiveWearer, wearing: Wearing, screen: Screen) -> list[float]:
    """The mean angles over the end of the movement."""
    wearer.cue(movement)
    end_s = time.monotonic() + _MOVEMENT_S
    judged: list[list[float]] = []
    while not judged or time.monotonic() < end_s:
        time.sleep(REFRESH_S)
        wearing.has_ended()  # raises what stopped the wearer, if anything did
        snapshot = wearing.snapshot()
        state, lines = wearing_view(snapshot)
        screen.show(f"The wearer tries {movement}", [state, *lines])
        if time.monotonic() > end_s - _JUDGED_S:
            judged.append(_angles_deg(snapshot))
    return [fmean(column) for column in zip(*judged, strict=True)]


def _angles_deg(snapshot: Snapshot) -> list[float]:
    joints = {joint.name: joint for joint in snapshot.joints}
    return [joints[name].angle_deg for name in _COLUMNS]
