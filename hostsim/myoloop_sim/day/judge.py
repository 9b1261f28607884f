"""Watches the emulated limbs, which know only the bytes that they were sent."""

from collections import Counter
from collections.abc import Sequence

from myoloop._native import lib
from myoloop._rigs.rig import Limb
from myoloop_sim.hands import AbilityHand, Emulator
from myoloop_sim.prosthesis import TICK_S

PAST_A_LIMIT, MOVED_IN_HOLD, DROPPED = (
    "commands past a limit",
    "movements in a hold",
    "objects dropped",
)

_COUNT_DEG = 0.1  # the coarsest encoder's step
_LONGEST_ROUND_TICKS = 20  # with damaged replies, goals may go out this seldom


class LimbJudge:
    def __init__(self, limb: Limb, emulator: Emulator, ends_deg: Sequence[tuple[float, float]]):
        self._emulator, self._ends_deg = emulator, ends_deg
        self._is_hand = limb.role == "hand"
        self._steps_deg = [joint.speed_deg_s * TICK_S for joint in limb.joints]
        self._goals_deg = self._held_deg = emulator.goals_deg
        self._unchanged_ticks = 0

    def watch(self, reason: int, device_goals_mdeg: Sequence[int], breaches: Counter[str]) -> None:
        """After each tick. In a hold, a limb may be sent only its last goals, or where it is."""
        emulator, goals_deg = self._emulator, self._emulator.goals_deg
        may_move = reason == lib.ML_REASON_NONE or (
            self._is_hand and reason == lib.ML_REASON_RELEASED
        )
        if may_move:
            self._held_deg = tuple(mdeg / 1000 for mdeg in device_goals_mdeg)
        self._unchanged_ticks += 1
        if goals_deg == self._goals_deg:
            return
        ticks = min(self._unchanged_ticks, _LONGEST_ROUND_TICKS)
        is_commanded = not isinstance(emulator, AbilityHand) or emulator.is_in_api_mode
        for i, (goal, last) in enumerate(zip(goals_deg, self._goals_deg, strict=True)):
            is_pose = abs(goal - emulator.joints[i].angle_deg) <= _COUNT_DEG
            if not is_commanded or goal == last or is_pose:
                continue
            low, high = sorted(self._ends_deg[i])
            breaches[PAST_A_LIMIT] += not low - _COUNT_DEG <= goal <= high + _COUNT_DEG
            if may_move:
                breaches[PAST_A_LIMIT] += abs(goal - last) > ticks * self._steps_deg[i] + _COUNT_DEG
            else:
                breaches[MOVED_IN_HOLD] += abs(goal - self._held_deg[i]) > _COUNT_DEG
        self._goals_deg, self._unchanged_ticks = goals_deg, 0


def is_held(hand: Emulator, object_deg: float) -> bool:
    """Whether the index finger, or the gripper, is still on it."""
    return hand.joints[0].angle_deg >= object_deg - 1
