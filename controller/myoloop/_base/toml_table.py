"""One table of a TOML file, whose every key must be known and of the right kind."""

from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any

from myoloop._base.errors import MyoloopError, blamed_on, listed, quoted
from myoloop._base.text import read_text
from myoloop._base.toml_text import parse_toml
from myoloop._base.words import tidy


class Table:
    def __init__(self, contents: Any, name: str, keys: Collection[str] | None = None) -> None:
        """`keys` are the ones allowed; None allows any."""
        self._prefix = f"{name}." if name else ""
        if not isinstance(contents, dict):
            raise MyoloopError(f"{name} must be a table: write [{name}] above its settings.")
        self.contents: dict[str, Any] = {}
        for key, value in contents.items():
            if keys is not None and tidy(key) not in keys:
                raise MyoloopError(f"{quoted(self._prefix + key)} is unknown: use {listed(keys)}.")
            if tidy(key) in self.contents:
                raise MyoloopError(f"{quoted(self._prefix + key)} is given twice: remove one.")
            self.contents[tidy(key)] = value

    @property
    def keys(self) -> list[str]:
        return list(self.contents)

    def refusal(self, key: str, wanted: str) -> MyoloopError:
        value = self.contents.get(key)
        found = "is missing" if value is None else f"cannot be {quoted(str(value))}"
        return MyoloopError(f"{self._prefix}{key} {found}: give {wanted}.")

    def table(self, key: str, keys: Collection[str] | None = None) -> "Table":
        return Table(self.contents.get(key, {}), self._prefix + key, keys)

    def text(self, key: str) -> str | None:
        value = self.contents.get(key)
        if value is not None and not (isinstance(value, str) and value.strip().isprintable()):
            raise self.refusal(key, "one line of text, in quotes")
        return (value and value.strip()) or None

    def choice(self, key: str, choices: Sequence[str], default: str | None = None) -> str:
        word = tidy(self.text(key) or default or "")
        if word not in choices:
            raise self.refusal(key, listed(choices))
        return word

    def choices(self, key: str, choices: Sequence[str]) -> tuple[str, ...] | None:
        value = self.contents.get(key)
        if value is None:
            return None
        words = tuple(tidy(str(item)) for item in value) if isinstance(value, list) else ()
        if not words or not set(words) <= set(choices):
            raise self.refusal(key, f"a list in brackets, of some of {listed(choices, 'and')}")
        return words

    def texts(self, key: str) -> list[str] | None:
        value = self.contents.get(key)
        is_list = value and isinstance(value, list) and all(isinstance(v, str) for v in value)
        if value is not None and not is_list:
            raise self.refusal(key, "a list in brackets, of names in quotes")
        return value

    def rows(self, key: str, lowest: float, highest: float) -> tuple[tuple[float, ...], ...] | None:
        def fits(row: Any) -> bool:
            is_numbers = isinstance(row, list) and all(type(n) in (int, float) for n in row)
            return is_numbers and all(lowest <= n <= highest for n in row)

        if (value := self.contents.get(key)) is None:
            return None
        if not (value and isinstance(value, list) and all(map(fits, value))):
            raise self.refusal(key, f"lists of numbers from {lowest:g} to {highest:g}, in a list")
        return tuple(tuple(map(float, row)) for row in value)

    def span(self, key: str, first: float, last: float) -> tuple[float, float]:
        """Two numbers that lie in order on the way from `first` to `last`."""
        match self.contents.get(key):
            case [int() | float() as start, int() | float() as end] if (
                first <= start <= end <= last or first >= start >= end >= last
            ):
                return start, end
        raise self.refusal(key, f"two angles in brackets, in order from {first:g} to {last:g}")

    def number(self, key: str, lowest: float, highest: float, default: float) -> float:
        value = self.contents.get(key, default)
        if type(value) not in (int, float) or not lowest <= value <= highest:
            raise self.refusal(key, f"a number from {lowest:g} to {highest:g}, without quotes")
        return float(value)

    def whole_number(self, key: str, lowest: int, highest: int, default: int | None = None) -> int:
        value = self.contents.get(key, default)
        if type(value) is not int or not lowest <= value <= highest:
            raise self.refusal(key, f"a whole number from {lowest} to {highest}, without quotes")
        return value


def read_table(
    path: Path, keys: Collection[str], inner_keys: Collection[str], warn: Callable[[str], None]
) -> Table:
    """`keys` are allowed at the top. `inner_keys` are all that take a value, at any depth."""
    text = read_text(path)
    with blamed_on(path):
        contents = parse_toml(text, keys, inner_keys, lambda slip: warn(f"{path}: {slip}"))
        return Table(contents, "", keys)
