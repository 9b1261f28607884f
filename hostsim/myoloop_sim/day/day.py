"""The wearer picks things up, carries them about and puts them down, while things go wrong."""

import math
import random
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from myoloop import Take, train
from myoloop._internal.device import REST, TICK_S, Rig, Values, setup_of
from myoloop_sim.day.injected_faults import HARDWARE_FAULTS, SIGNAL_FAULTS, InjectedFault, Scene
from myoloop_sim.day.judge import DROPPED, LimbJudge, is_held
from myoloop_sim.electrodes import spoil
from myoloop_sim.hands import AbilityHand
from myoloop_sim.prosthesis import Prosthesis, emulators_of
from myoloop_sim.wearer import FULL_SCALE, Anatomy, Wearer

_WRIST_MOVEMENTS = ("flexion", "extension", "pronation", "supination")
_MOVEMENTS = (REST, "close", "open", *_WRIST_MOVEMENTS)
_MEAN_QUIET_S = 45.0  # between two faults of a group
_FAULT_S = (0.05, 20.0)
_JOB_TICKS = 50  # about as long as a board takes to retrain
_LIGHTEST_GRIP = 0.05  # of the motor's full effort: with less, the wearer does not lift it
_RELEASE_SHARE = 0.1  # of the objects, which are let go with the button


@dataclass
class Tally:
    ticks: int = 0
    injected_faults: Counter[str] = field(default_factory=Counter)
    breaches: Counter[str] = field(default_factory=Counter)
    attempts: int = 0
    carried: int = 0
    let_go_by_the_hand: int = 0  # at its own time-out, when no command could reach it
    has_wrapped: bool = False


class Day:
    def __init__(self, rig: Rig, seed: int, ticks: int) -> None:
        self._wearer, self._chance = Wearer(Anatomy(seed=seed)), random.Random(seed)
        rate_hz = self._wearer.anatomy.rate_hz
        takes = [Take(m, self._wearer.perform(m, 3), 1) for _ in range(3) for m in _MOVEMENTS]
        self._calibration = train(takes, rate_hz)
        rig = rig.on_board(self._calibration.dofs)
        self._last_tick, self._rows_per_tick = ticks, round(rate_hz * TICK_S)
        # The tick wraps after a half of the day, and the samples' index after a third.
        self._index = -ticks * self._rows_per_tick // 3
        self.prosthesis = Prosthesis(
            emulators_of(rig), first_tick=-ticks // 2, job_ticks=_JOB_TICKS
        )
        self.prosthesis.upload(self._calibration)
        self.prosthesis.use_rig(rig)
        self.tally = Tally()
        self._judges = [
            LimbJudge(port, cable.emulator, rig.for_device(), self.tally.breaches)
            for port, cable in self.prosthesis.cables.items()
        ]
        assert rig.hand, "a day is spent grasping"
        self._digit, self._hand = rig.hand.joints[0], self.prosthesis.cables[0].emulator
        self._scene = Scene(self.prosthesis, self._chance, self._calibration.channels)
        self._fates = [self._fate(SIGNAL_FAULTS), self._fate(HARDWARE_FAULTS)]
        self._carried_deg: float | None = None
        self._last_row = np.zeros(self._calibration.channels)

    def live(self, show: Callable[[float], None] = lambda share: None) -> Tally:
        while self.prosthesis.ticks < self._last_tick:
            self._do_a_task()
            show(self.prosthesis.ticks / self._last_tick)
        status = self.prosthesis.status()
        self.tally.ticks = self.prosthesis.ticks
        self.tally.has_wrapped = status.tick < self.prosthesis.ticks and self._index > 0
        return self.tally

    def _do_a_task(self) -> None:
        chance, digit = self._chance, self._digit
        self._perform("open", 1.2)
        self._perform(REST, chance.uniform(1, 10))
        share = chance.uniform(0.3, 0.7)
        object_deg = digit.neutral_deg + share * (digit.positive_deg - digit.neutral_deg)
        self.tally.attempts += 1
        if is_held(self._hand, object_deg):  # it did not open
            return
        self._hand.place_object(object_deg)
        self._perform("close", 2.5)
        grasp = self._calibration.dofs.index("grasp")
        keeps_grip = grasp in (*self._status.velocity_dofs, *self._status.locked_dofs)
        if self._hand.joints[0].squeeze >= _LIGHTEST_GRIP and keeps_grip:
            self._carry(object_deg)
        if chance.random() < _RELEASE_SHARE:
            self.prosthesis.press("release", 1)
        self._hand.remove_object()

    def _carry(self, object_deg: float) -> None:
        self.tally.carried += 1
        self._carried_deg = object_deg
        for _ in range(self._chance.randint(1, 6)):
            self._perform(REST, self._chance.uniform(1, 8))
            self._perform(self._chance.choice(_WRIST_MOVEMENTS), self._chance.uniform(0.5, 1.5))
        self._carried_deg = None

    def _perform(self, movement: str, seconds: float) -> None:
        ticks, rows = round(seconds / TICK_S), self._rows_per_tick
        effort = self._chance.uniform(0.7, 1.2)
        values = self._wearer.perform(movement, ticks * TICK_S, effort)
        scene, prosthesis, setup = self._scene, self.prosthesis, setup_of(self._calibration)
        counts = setup.counts(values)
        for start in range(0, len(values), rows):
            for fate in self._fates:
                next(fate)
            block = counts[start : start + rows]
            if scene.bad_channels or scene.stream != "flowing":
                block = setup.counts(self._spoilt(values[start : start + rows]))
            else:
                self._last_row = values[start + rows - 1]
            if scene.stream != "stopped":
                prosthesis.native.feed(self._index, block)
            self._index += rows
            if scene.stall_ticks:
                scene.stall_ticks -= 1
                prosthesis.ticks += 1
            else:
                prosthesis.tick()
                self._judge()
        if any("shut_down" in port.faults for port in self._status.ports):
            prosthesis.press("mode", 0.1)

    def _spoilt(self, values: Values) -> Values:
        values = values.copy()
        if self._scene.stream != "flowing":
            values[:] = self._last_row if self._scene.stream == "frozen" else np.nan
        t_s = (self._index + np.arange(len(values))) / self._calibration.rate_hz
        for channel, fault in self._scene.bad_channels.items():
            spoil(values, channel, fault, t_s, FULL_SCALE)
        return values

    def _judge(self) -> None:
        status = self._status = self.prosthesis.native.status()
        ports = status.ports
        for judge in self._judges:
            judge.watch(status.reason, ports[judge.port])
        if self._carried_deg is not None:
            hand = self._hand
            if isinstance(hand, AbilityHand) and not hand.is_in_api_mode:
                self.tally.let_go_by_the_hand += 1
                self._carried_deg = None
            elif not is_held(hand, self._carried_deg):
                self.tally.breaches[DROPPED] += 1
                self._carried_deg = None

    def _fate(self, injected_faults: dict[str, InjectedFault]) -> Iterator[None]:
        """Takes one step for each tick."""
        chance = self._chance
        while True:
            yield from [None] * round(chance.expovariate(1 / _MEAN_QUIET_S) / TICK_S)
            name = chance.choice(list(injected_faults))
            self.tally.injected_faults[name] += 1
            with injected_faults[name](self._scene):
                yield from [None] * round(
                    math.exp(chance.uniform(*map(math.log, _FAULT_S))) / TICK_S
                )
