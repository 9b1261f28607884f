"""Progress and messages, which go to standard error."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from myoloop._calibration import Calibration


def say(text: str) -> None:
    """One line, in which a file's name cannot carry commands for the terminal."""
    print("".join(c if c.isprintable() else repr(c)[1:-1] for c in text), file=sys.stderr)


def warn(text: str) -> None:
    say(f"warning: {text}")


def save_and_report(calibration: "Calibration", path: Path) -> None:
    calibration.save(path)
    say(
        f"Saved {path}: {calibration.method} for {', '.join(calibration.dofs)}, on"
        f" {calibration.channels} channels at {calibration.rate_hz:g} Hz with the"
        f" {calibration.preset} front end."
    )
    for warning in calibration.warnings:
        warn(warning)
