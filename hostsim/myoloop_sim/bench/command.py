"""The command. Loaded at every start, so this imports next to nothing."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from myoloop import MyoloopError
from myoloop._internal.base import comma_list, listed, quoted, say, warn
from myoloop._internal.commands import options

_DEFAULT_PARTS = ("update", "bus", "loop")
_PARTS = (*_DEFAULT_PARTS, "compare", "myo")
_SECONDS_RANGE = (0.1, 3600)


def bench(
    cal: Annotated[
        Path | None,
        Argument(metavar="[CAL]", help="A calibration (.myo). Default: a synthetic wearer's."),
    ] = None,
    rig_file: options.RigFile = None,
    only: Annotated[
        str | None,
        Option(
            metavar="PART,...",
            help="Of update, bus and loop (the default), compare (the loop against one in Python)"
            " and myo (the share of a core that run uses).",
        ),
    ] = None,
    seconds: Annotated[
        float | None,
        Option(metavar="N", help="For each condition of loop and compare (1.5), and of myo (10)."),
    ] = None,
    histogram: Annotated[
        Path | None, Option(metavar="PNG", help="Draw the lateness of wake-ups in this file.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON, and no tables.")] = False,
) -> None:
    """Time the decoder and the loop here, on emulated limbs."""
    import json

    from myoloop._internal.base import replace_file
    from myoloop._internal.device import load_trained
    from myoloop_sim.bench.session import measure
    from myoloop_sim.bench.tables import tables

    parts = _DEFAULT_PARTS if only is None else _checked_parts(only)
    lowest_s, highest_s = _SECONDS_RANGE
    if seconds is not None and not lowest_s <= seconds <= highest_s:
        raise MyoloopError(f"--seconds cannot be {seconds:g}: use {lowest_s} to {highest_s}.")
    if histogram:
        _check_histogram(histogram, parts)
    results = measure(parts, load_trained(cal) if cal else None, rig_file, seconds)
    text = json.dumps(results.as_json(), indent=2) if as_json else "\n".join(tables(results))
    print(text, flush=True)
    for warning in results.warnings:
        warn(warning)
    if histogram:
        from myoloop_sim.bench.histogram import histogram_png

        replace_file(histogram, histogram_png(results.loops))
        say(f"Saved {histogram}.")


def _checked_parts(text: str) -> list[str]:
    parts = comma_list(text.lower()) or [""]
    for part in parts:
        if part not in _PARTS:
            raise MyoloopError(f"--only cannot have {quoted(part)}: use {listed(_PARTS)}.")
    return parts


def _check_histogram(path: Path, parts: Sequence[str]) -> None:
    from myoloop._internal.base import check_replaceable

    if not {"loop", "compare"} & set(parts):
        raise MyoloopError("--histogram has nothing to draw: add loop or compare to --only.")
    if path.suffix.lower() != ".png":
        raise MyoloopError(f"{path} would hold a PNG image: give a name that ends in .png.")
    check_replaceable(path, b"\x89PNG", "a PNG image")
