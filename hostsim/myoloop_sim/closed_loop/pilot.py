"""From what is on the screen to the effort of each movement."""

import math
from collections import deque
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from myoloop import Dof
from myoloop._internal.session import Scene
from myoloop_sim.closed_loop.habits import Habits


class Pilot:
    """Makes the movement as it was calibrated, and then integrates the error that it sees late."""

    def __init__(self, habits: Habits, seed: int) -> None:
        self._habits, self._rng = habits, np.random.default_rng([seed, 1])
        self._now_s = self._start_s = 0.0
        self._sights: deque[tuple[float, Scene]] = deque()
        self._dofs: tuple[Dof, ...] = ()
        self._aim: tuple[int, Mapping[Dof, float]] = (0, {})
        self._target = self._command = self._wanted = self._tremor = np.zeros(0)
        self.default_effort = 1.0
        self.fatigue = 0.0  # from 0 to 1
        self.attempts = 0

    def see(self, scene: Scene) -> None:
        target = scene.target or {}
        if (scene.number, target) != self._aim:
            self._aim, self._target = (scene.number, target), np.array(list(target.values()))
            if tuple(target) != self._dofs:
                self._dofs = tuple(target)
                self._command = self._tremor = np.zeros(len(target))
            self._attempt(self._now_s + self._habits.reaction_s)
        self._sights.append((self._now_s, scene))

    def look_away(self) -> None:
        self._aim, self._dofs = (0, {}), ()
        self._sights.clear()

    def _attempt(self, start_s: float) -> None:
        self._start_s, self._wanted = start_s, self._target.copy()
        self.attempts += bool(self._target.any())

    def efforts(self, seconds: float) -> dict[str, float]:
        """For the next so many seconds."""
        habits = self._habits
        self._now_s += seconds
        while len(self._sights) > 1 and self._sights[1][0] <= self._now_s - habits.sight_delay_s:
            self._sights.popleft()
        seen, tried_s = self._sights[0][1], self._now_s - self._start_s
        if tried_s > habits.patience_s and not seen.is_inside:
            self._command = np.zeros(len(self._dofs))
            self._attempt(self._now_s + habits.relaxing_s)
        elif tried_s >= 0:
            if tried_s > habits.settling_s and self._target.any():
                self._correct(seen, seconds)
            self._command = self._wanted * self.default_effort
        made = self._command + self._noise(seconds) * np.linalg.norm(self._command)
        tiring = float(made @ made) / habits.tiring_s * (1 - self.fatigue)
        self.fatigue += seconds * (tiring - self.fatigue / habits.recovery_s)
        made *= 1 + habits.tired_gain * self.fatigue
        return {
            name: sign * value
            for dof, value in zip(self._dofs, made.tolist(), strict=True)
            for name, sign in dof.movements.items()
            if sign * value > 0
        }

    def _correct(self, seen: Scene, seconds: float) -> None:
        cursor = [(seen.cursor or {}).get(dof, 0.0) for dof in self._dofs]
        most = self._habits.most_effort / self.default_effort
        step = self._habits.correction_per_s * seconds * (self._target - cursor)
        least = [-most if dof.negative else 0.0 for dof in self._dofs]
        self._wanted = np.clip(self._wanted + step, least, most)

    def _noise(self, seconds: float) -> NDArray[np.float64]:
        kept = math.exp(-seconds / self._habits.noise_s)
        fresh = self._rng.standard_normal(len(self._dofs))
        self._tremor = kept * self._tremor + math.sqrt(1 - kept**2) * fresh
        return self._habits.noise * (1 + self.fatigue) * self._tremor
