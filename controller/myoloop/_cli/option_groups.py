"""Lets several commands share a group of options that makes one value."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

T = TypeVar("T")


def option_group(
    make: Callable[..., object], **fixed: object
) -> Callable[[Callable[..., T]], Callable[..., T]]:
    """Gives a command the other options of `make`, whose result its first parameter gets."""
    added = {name: p for name, p in inspect.signature(make).parameters.items() if name not in fixed}

    def decorate(command: Callable[..., T]) -> Callable[..., T]:
        first, *own = inspect.signature(command).parameters.values()

        @wraps(command, assigned=("__name__", "__doc__"))
        def wrapper(**arguments: Any) -> T:
            made = make(**fixed, **{name: arguments.pop(name) for name in added})
            return command(**{first.name: made}, **arguments)

        parameters = [*own, *added.values()]
        del wrapper.__wrapped__
        wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        return wrapper

    return decorate
