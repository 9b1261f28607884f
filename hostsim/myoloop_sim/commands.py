"""The commands that the simulator adds. Loaded at every start, so this imports next to nothing."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from myoloop._cli import options

Seed = Annotated[int, Option(min=0, max=2**32 - 1, metavar="N", help="Which wearer.")]


def demo(seed: Seed = 0) -> None:
    """Try it all with a synthetic wearer and an emulated hand."""
    from myoloop_sim.demo import run_demo

    run_demo(seed)


def sim(
    flash: Annotated[
        Path | None,
        Option(metavar="FILE", help="Keep its flash here. It is made if it is missing."),
    ] = None,
    emg: Annotated[
        str, Option(metavar="SOURCE", help="Its own sensor: sim, sim:SETTINGS or none.")
    ] = "sim",
    rig_file: Annotated[
        Path | None, Option("--rig", metavar="FILE", help="Which hand and wrist to emulate.")
    ] = None,
) -> None:
    """Serve a simulated device on a pty, and print that port's name."""
    from myoloop_sim.serving import serve

    serve(flash, emg, rig_file)


def soak(
    hours: Annotated[float, Option(metavar="N", help="Of virtual time.")] = 16,
    seed: Seed = 0,
    rig_file: options.RigFile = None,
) -> None:
    """Simulate a day of random faults, and check its safety."""
    from myoloop_sim.day.report import run_and_report

    raise Exit(0 if run_and_report(hours, seed, rig_file) else 1)
