"""The commands that the simulator adds. Loaded at every start, so this imports next to nothing."""

from typing import Annotated

from typer import Option


def demo(
    seed: Annotated[int, Option(min=0, max=2**32 - 1, metavar="N", help="Which wearer.")] = 0,
) -> None:
    """Try it all with a synthetic wearer and an emulated hand."""
    from myoloop_sim.demo import run_demo

    run_demo(seed)
