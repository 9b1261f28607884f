"""The options that choose a decoder, for every command that makes a new calibration."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from myoloop._cli import options

if TYPE_CHECKING:
    from myoloop._fitting.settings import Method


def _method(
    method: Annotated[
        str, Option(metavar="NAME", help="The decoder: synergy, ridge, rff or adaptive.")
    ] = "synergy",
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
    from myoloop._calibration import load
    from myoloop._fitting.settings import Method

    sources = [load(path) for path in alphas_from or ()]
    return Method(
        method.lower(), seed, features, sigma, memory, let and let.lower(), sources, at_once
    )


def with_method_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command those options, in place of its first parameter, which gets their result."""
    added = inspect.signature(_method).parameters
    _, *own = inspect.signature(command).parameters.values()

    @wraps(command, assigned=("__name__", "__doc__"))
    def wrapper(**arguments: Any) -> None:
        command(_method(**{name: arguments.pop(name) for name in added}), **arguments)

    parameters = [*own, *added.values()]
    del wrapper.__wrapped__
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return wrapper
