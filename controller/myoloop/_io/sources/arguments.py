"""Reads what follows a source's kind, as in `serial:/dev/ttyACM0,baud=230400`."""

from collections.abc import Collection
from typing import TypeVar

from myoloop._base.errors import MyoloopError, listed, quoted

T = TypeVar("T", int, str)


class Arguments:
    """A place, which may be empty, and then settings."""

    def __init__(self, kind: str, text: str, names: Collection[str]) -> None:
        self._kind = kind
        items = [item.strip() for item in text.split(",")]
        self.place = "" if "=" in items[0] else items.pop(0)
        self._given: dict[str, str] = {}
        for name, _, value in (item.partition("=") for item in items if item):
            name = name.strip().lower()
            if name not in names:
                raise MyoloopError(f"{kind} has no setting {quoted(name)}: use {listed(names)}.")
            if name in self._given:
                raise MyoloopError(f"{kind}'s {name} is given twice: keep one.")
            self._given[name] = value.strip()

    def text(self, name: str) -> str | None:
        return self._given.get(name)

    def choice(self, name: str, choices: Collection[T], default: T) -> T:
        spellings = {str(choice): choice for choice in choices}
        if (chosen := self._given.get(name, str(default)).lower()) not in spellings:
            raise self.refusal(name, listed(spellings))
        return spellings[chosen]

    def whole(self, name: str, lowest: int, highest: int) -> int | None:
        value = self.number(name, lowest, highest)
        if value is not None and not value.is_integer():
            raise self.refusal(name, "a whole number")
        return None if value is None else int(value)

    def number(self, name: str, lowest: float, highest: float) -> float | None:
        try:
            if name not in self._given:
                return None
            if lowest <= (value := float(self._given[name])) <= highest:
                return value
        except ValueError:
            pass
        raise self.refusal(name, f"{lowest:.10g} to {highest:.10g}")

    def refusal(self, name: str, remedy: str) -> MyoloopError:
        given = quoted(self._given[name])
        return MyoloopError(f"{self._kind}'s {name} cannot be {given}: use {remedy}.")
