"""The arguments and options that several commands share."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from myoloop._base.errors import MyoloopError, quoted

if TYPE_CHECKING:
    from myoloop._device.rigs.rig import Rig
    from myoloop._training.settings import Method, Settings

Cal = Annotated[Path, Argument(metavar="CAL", help="A calibration (.myo).")]
Output = Annotated[Path, Option("--output", "-o", metavar="CAL", help="The calibration to write.")]
Rate = Annotated[
    float | None, Option(metavar="HZ", help="The sample rate, if the signal does not tell it.")
]
Sigma = Annotated[
    float | None, Option(metavar="WIDTH", help="The kernel's width, in total deviations.")
]
Channels = Annotated[
    str | None, Option(metavar="1-4,NAME,...", help="Use only these of the signal's channels.")
]
DevicePort = Annotated[
    str | None, Option("--device", metavar="PORT", help="Train in the device on this serial port.")
]
Port = Annotated[str, Option("--device", metavar="PORT", help="The device's serial port.")]
_PLUGS = "dynamixel:PORT, feetech:PORT, bridge:PORT, sim or none."
Hand = Annotated[str | None, Option(metavar="KIND:PORT", help=f"ability:PORT, {_PLUGS}")]
Wrist = Annotated[str | None, Option(metavar="KIND:PORT", help=_PLUGS)]
Preset = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="The front end: myo, myo-filtered, hd, hd-mav or envelope. Default: by the signal.",
    ),
]
Mains = Annotated[int, Option(metavar="HZ", help="The mains frequency: 50 or 60.")]
Dofs = Annotated[
    list[str] | None,
    Option(
        "--dof",
        metavar="NAME[=PLUS[/MINUS]]",
        help="Declare a DOF of your own, and the movements that are its +1 and -1. Repeatable.",
    ),
]
Movements = Annotated[
    str | None,
    Option(
        metavar="A,B,...",
        help="The movements to cue, besides rest. Default: close, open, flexion, extension,"
        " pronation, supination, and those of any --dof.",
    ),
]
RigFile = Annotated[Path | None, Option("--rig", metavar="FILE", help="A rig (TOML).")]
Emg = Annotated[
    str | None,
    Option(
        metavar="SOURCE",
        help="The signal: myo[:NAME], serial:PORT, quattrocento:ADDRESS, sessantaquattro:ADDRESS,"
        " brainflow:BOARD, device[:PORT], file:PATH or sim.",
    ),
]


def _checked_hold(hold_s: float) -> float:
    if not 0.5 <= hold_s <= 60:
        raise MyoloopError(f"--hold cannot be {hold_s:g}: use 0.5 to 60 seconds.")
    return hold_s


def _checked_mode(mode: str | None) -> str | None:
    if mode is not None and mode.lower() not in ("position", "velocity"):
        raise MyoloopError(f"--mode cannot be {quoted(mode)}: use position or velocity.")
    return mode and mode.lower()


Mode = Annotated[
    str | None,
    Option(
        metavar="position|velocity",
        callback=_checked_mode,
        help="What intent sets, for every DOF. Default: the rig's, or else velocity for each DOF"
        " that has both directions.",
    ),
]
Hold = Annotated[
    float, Option(metavar="SECONDS", callback=_checked_hold, help="How much of a take to keep.")
]


def comma_list(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def _picks(text: str) -> list[int]:
    picks: list[int] = []
    for item in comma_list(text) or [""]:
        found = re.fullmatch(r"(\d{1,4})(?:\s*-\s*(\d{1,4}))?", item)
        first, last = (int(found[1]), int(found[2] or found[1])) if found else (0, 0)
        if not 1 <= first <= last:
            raise MyoloopError(f"--channels cannot have {quoted(item)}: count from 1, as in 1-4,7.")
        picks += range(first - 1, last)
    return picks


def settings_from(
    method: "Method",
    preset: str | None,
    mains_hz: int,
    dofs: list[str] | None,
    channels: str | None,
    rig: "Rig",
) -> "Settings":
    from myoloop._device.movements import parse_dof
    from myoloop._training.settings import Settings

    has_names = channels is not None and not re.fullmatch(r"[\d\s,-]*", channels)
    return Settings(
        method,
        preset=preset and preset.lower(),
        mains_hz=mains_hz,
        declared_dofs=[parse_dof(text) for text in dofs or ()],
        layout=rig.layout,
        picks=None if channels is None or has_names else _picks(channels),
        named_picks=channels if has_names else None,
    )


def source_name(emg: str | None, rig: "Rig") -> str:
    if name := emg or rig.source:
        return name
    raise MyoloopError("there is no signal: give --emg SOURCE, or a rig with a sensor's source.")
