"""The table of methods. The commands' help reads it at every start, so it imports little."""

import math
from dataclasses import dataclass

from myoloop._training.recipe import Kernel, Recipe


@dataclass(frozen=True)
class Traits:
    """A method's defaults. A user may change only those that it has."""

    kernel: Kernel | None = None
    feature_counts: tuple[int, ...] = ()  # the first that fits a board is taken
    memory_s: float | None = None  # of cued targets, if it can learn from those
    adapts_to_combinations: bool = False  # it learns them as cues, and not as takes
    at_once: int = 1  # DOFs in the combinations that it makes up without LET
    averaging_s: float | None = None  # if it has a gate of its own, in place of the dead zone


DEFAULT_METHOD = "synergy"
TRAITS = {
    "ridge": Traits(),
    "rff": Traits(Kernel(1.0, 0.01), (200,), memory_s=math.inf),
    "adaptive": Traits(memory_s=120.0, adapts_to_combinations=True),
    "synergy": Traits(Recipe(), (96, 80, 64), at_once=3, averaging_s=0.08),
}
WITH_FEATURES = sorted(name for name, traits in TRAITS.items() if traits.kernel)
LEARNERS = sorted(name for name, traits in TRAITS.items() if traits.memory_s)
