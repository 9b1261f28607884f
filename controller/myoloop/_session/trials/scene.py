"""What is on the screen, and who is looking at it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Protocol, runtime_checkable

from myoloop._base.errors import MyoloopError
from myoloop._device.movements import Dof
from myoloop._device.samples import Values

Phase = Literal["lost", "ready", "rise", "hold", "training", "relax", "reach"]


@dataclass(frozen=True)
class Scene:
    phase: Phase
    number: int  # of the take or the trial, from 1
    count: int
    left_s: float = 0.0
    movement: str = ""
    is_maximum: bool = False
    is_repeat: bool = False
    level: float | None = None  # as a multiple of rest
    level_goal: float | None = None
    target: Mapping[Dof, float] | None = None  # only with feedback, as is the cursor
    cursor: Mapping[Dof, float] | None = None
    is_test: bool = False
    is_inside: bool = False
    dwell_share: float = 0.0


class PauseError(Exception):
    """Ends the take or the trial that is under way, which then starts again."""


class Observer:
    """A screen and its controls. This one has neither."""

    def show(self, scene: Scene) -> None:
        """Called for each block of samples."""

    def hear(self, values: Values) -> None:
        """Called after each read, even an empty one. It may raise PauseError."""

    def raise_if_cancelled(self) -> None:
        """Called after training, during which nothing is heard."""

    def await_resuming(self, failure: MyoloopError | None) -> None:
        """After a pause, or a take that has failed."""
        if failure:
            raise failure


@runtime_checkable
class Watcher(Protocol):
    """A simulated wearer, who must be told what a person would see."""

    def see(self, scene: Scene) -> None: ...

    def can_make(self, movement: str) -> bool: ...

    def use_effort(self, share_of_maximum: float | None) -> None:
        """None is firm and comfortable."""
