"""Snapshots of what is released: text files with one `name: value` to a line.

With MYOLOOP_PIN=1 a test first adds today's new names to its snapshot. No line is ever changed.
"""

import operator
import os
from pathlib import Path

HERE = Path(__file__).parent
FORMATS = HERE.parent / "formats"
IS_PINNING = os.environ.get("MYOLOOP_PIN") == "1"


def snapshot(file, today):
    path = HERE / file
    lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    released = dict(line.split(": ", 1) for line in lines)
    if IS_PINNING:
        released = released | {name: today[name] for name in today if name not in released}
        text = "".join(f"{name}: {value}\n" for name, value in released.items())
        path.write_text(text, encoding="utf-8")
    assert released, f"{file} is missing or empty"
    return released


def recorded(file, frames):
    """The frames in a file of `name hex` lines. Pinning writes these to it, if it is missing."""
    path = HERE / file
    if IS_PINNING and not path.exists():
        path.write_text("".join(f"{name} {wire.hex()}\n" for name, wire in frames))
    return [bytes.fromhex(line.split()[1]) for line in path.read_text().splitlines()]


def breaks(released, today, suits=operator.eq):
    """A sentence for each released item that is gone, or whose value no longer `suits` it."""
    return [
        f"{name} was {value!r}, and is {repr(today[name]) if name in today else 'gone'}"
        for name, value in released.items()
        if name not in today or not suits(value, today[name])
    ]


def assert_none(broken):
    assert not broken, "\n".join(["What was released has changed:", *broken])
