import random
from collections.abc import Iterable
from typing import TypeVar

T = TypeVar("T")


def shuffled(items: Iterable[T], seed: int) -> list[T]:
    """The same for everybody. Python promises that of random(), and not of shuffle()."""
    chance = random.Random(seed)
    return sorted(items, key=lambda _: chance.random())
