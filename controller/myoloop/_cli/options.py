"""The arguments and options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from myoloop._errors import MyoloopError

if TYPE_CHECKING:
    from myoloop._fitting.blank import Settings
    from myoloop._rigs.rig import Rig

Cal = Annotated[Path, Argument(metavar="CAL", help="A calibration (.myo).")]
Output = Annotated[Path, Option("--output", "-o", metavar="CAL", help="The calibration to write.")]
Rate = Annotated[
    float | None, Option(metavar="HZ", help="The sample rate, if the signal does not tell it.")
]
Method = Annotated[str | None, Option(metavar="NAME", help="The decoder: ridge.")]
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
RigFile = Annotated[Path | None, Option("--rig", metavar="FILE", help="A rig (TOML).")]
Emg = Annotated[str | None, Option(metavar="SOURCE", help="The signal: sim or file:PATH.")]


def settings_from(
    method: str | None, preset: str | None, mains_hz: int, dofs: list[str] | None, rig: "Rig"
) -> "Settings":
    from myoloop._fitting.blank import Settings
    from myoloop._movements import parse_dof

    return Settings(
        method=method and method.lower(),
        preset=preset and preset.lower(),
        mains_hz=mains_hz,
        declared_dofs=[parse_dof(text) for text in dofs or ()],
        layout=rig.layout,
    )


def source_name(emg: str | None, rig: "Rig") -> str:
    if name := emg or rig.source:
        return name
    raise MyoloopError("there is no signal: give --emg SOURCE, or a rig with a sensor's source.")
