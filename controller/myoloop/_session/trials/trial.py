"""One attempt at one target, and its measures."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

from myoloop._base.errors import MyoloopError
from myoloop._session.trials.targets import SLACK, Point, TargetTest


class Trial:
    """Give it the cursor's points until it is over. Times count from when the target appeared."""

    def __init__(
        self,
        test: TargetTest,
        target: Sequence[float],
        points: Iterable[tuple[float, Sequence[float]]] = (),
    ) -> None:
        self.test, self.target = test, tuple(map(float, target))
        self.t_s: list[float] = []
        self.path: list[Point] = []
        self.entrances = 0
        self.longest_stable_s = 0.0
        self.is_success = self.is_over = False
        self.held_s = 0.0  # for which the device would not decode the signal
        self.restarts = 0  # after pauses
        self._entered_s: float | None = None
        for t_s, cursor in points:
            self.add(t_s, cursor)

    def add(self, t_s: float, cursor: Sequence[float]) -> None:
        """A point that comes after the end is ignored."""
        test = self.test
        if not len(cursor) == len(self.target) == len(test.dofs):
            raise MyoloopError(f"this test has {len(test.dofs)} DOFs: give a value for each.")
        if not (math.isfinite(t_s + sum(cursor)) and t_s >= (self.t_s[-1] if self.t_s else 0)):
            raise MyoloopError(f"a point at {t_s:g} s is out of order or not finite: leave it out.")
        self.is_over |= t_s > test.timeout_s + SLACK
        if self.is_over:
            return
        self.t_s.append(float(t_s))
        self.path.append(tuple(map(float, cursor)))
        if not test.is_inside(cursor, self.target):
            self._entered_s = None
        elif self._entered_s is None:
            self._entered_s = t_s
            self.entrances += 1
        self.longest_stable_s = max(self.longest_stable_s, min(self.stable_s, test.dwell_s))
        self.is_success = self.is_inside and self.stable_s >= test.dwell_s - SLACK
        self.is_over = self.is_success or t_s >= test.timeout_s - SLACK

    @property
    def is_inside(self) -> bool:
        return self._entered_s is not None

    @property
    def stable_s(self) -> float:
        """How long the cursor has now been in the target."""
        return 0.0 if self._entered_s is None else self.t_s[-1] - self._entered_s

    @property
    def dof_count(self) -> int:
        return sum(map(bool, self.target))

    @property
    def outcome(self) -> str:
        """success; overshoot, if the target was entered and not held; or else unreachable."""
        return "success" if self.is_success else "overshoot" if self.entrances else "unreachable"

    @property
    def path_length(self) -> float:
        return math.fsum(math.dist(start, end) for start, end in pairwise(self.path))

    @property
    def time_s(self) -> float | None:
        """To the end of the dwell. Like speed and path efficiency, it is only for a success."""
        return self.t_s[-1] if self.is_success else None

    @property
    def speed_per_s(self) -> float | None:
        return self.path_length / self.time_s if self.time_s else None

    @property
    def path_efficiency(self) -> float | None:
        """Shortest over travelled. Stopping at the target's edge cannot make it more than 1."""
        if not self.is_success or self.test.is_inside(self.path[0], self.target):
            return None
        return min(1.0, math.dist(self.path[0], self.target) / self.path_length)
