"""The options that choose a decoder, for every command that makes a new calibration."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from myoloop._cli import options
from myoloop._cli.option_groups import option_group

if TYPE_CHECKING:
    from myoloop._training.settings import Method


def _method(
    method: Annotated[
        str | None,
        Option(metavar="NAME", help="The decoder: synergy (the default), ridge, rff or adaptive."),
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="For the draws of synergy and rff.")] = 0,
    features: Annotated[
        int | None, Option(metavar="N", help="Default: up to 96 for synergy, and 200 for rff.")
    ] = None,
    sigma: options.Sigma = None,
    memory: Annotated[
        float | None,
        Option(
            metavar="SECONDS",
            help="How much cued signal is remembered. Default: 120 for adaptive, and all for rff.",
        ),
    ] = None,
    let: Annotated[
        str | None,
        Option(metavar="ALPHAS", help="Make up combinations with LET: paper, single or multi."),
    ] = None,
    alphas_from: Annotated[
        list[Path] | None,
        Option(metavar="CAL", help="Fit single or multi alphas to its combinations. Repeatable."),
    ] = None,
    at_once: Annotated[
        int | None,
        Option(metavar="N", help="DOFs in a made-up combination. Default: 3, or with LET 4."),
    ] = None,
) -> "Method":
    from myoloop._device.calibration import load
    from myoloop._training.settings import DEFAULT_METHOD, Method

    name, let = DEFAULT_METHOD if method is None else method.lower(), let and let.lower()
    sources = tuple(load(path) for path in alphas_from or ())
    return Method(name, seed, features, sigma, memory, let, sources, at_once, is_named=bool(method))


with_method_options = option_group(_method)
