from typing import TYPE_CHECKING, Annotated

from typer import Argument

from myoloop._base.errors import MyoloopError, listed, quoted
from myoloop._cli import options
from myoloop._cli.messages import say

if TYPE_CHECKING:
    from myoloop._device.link.device import Device

_TASKS = ("refresh", "calibrate")
_SPARE_RELEASE_S = 0.5
_LONGEST_PRESS_S = 65
_SHORT_PRESS_S = 0.1


def control(
    action: Annotated[
        str,
        Argument(
            metavar="ACTION",
            help="release, mode, pause, resume; a grip (power, pinch, key, tripod or point); or"
            " refresh or calibrate, in which the prosthesis shows each movement.",
        ),
    ],
    port: options.Port,
) -> None:
    """Press a device's buttons, choose its grip, or have it calibrate."""
    from myoloop._device.platforms.remote import SerialDevice

    with SerialDevice(port) as device:
        if action.lower() in _TASKS:
            _coach(device, action.lower())
        else:
            act(device, action.lower())


def _coach(device: "Device", task: str) -> None:
    from myoloop._session.calibrating.prosthesis_guided import coach

    for line in coach(device, task):
        say(line)
    say(f"Stored the new calibration in {device.name}.")


def act(device: "Device", action: str) -> None:
    from myoloop._device._native import lib
    from myoloop._device.enums import GRIPS, value_of

    if action == "release":
        device.press(lib.ML_BUTTON_RELEASE, _opening_s(device))
    elif action == "mode":
        device.press(lib.ML_BUTTON_MODE, _SHORT_PRESS_S)
    elif action in ("pause", "resume"):
        device.pause(action == "pause")
    elif action in GRIPS.values():
        device.choose_grip(value_of(action, GRIPS))
    else:
        known = ["release", "mode", "pause", "resume", *GRIPS.values(), *_TASKS]
        raise MyoloopError(f"the action {quoted(action)} is unknown: use {listed(known)}.")


def _opening_s(device: "Device") -> float:
    """Long enough for the slowest digit to open fully."""
    rig = device.rig()
    digits = rig.joints[0][0 : rig.buses[0].joint_count]
    times_s = (abs(j.positive_mdeg - j.negative_mdeg) / 1000 / j.speed_deg_s for j in digits)
    return min(max(times_s, default=0.0) + _SPARE_RELEASE_S, _LONGEST_PRESS_S)
