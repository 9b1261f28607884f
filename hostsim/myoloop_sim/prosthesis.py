"""A whole prosthesis on a virtual clock: the device, its flash, and emulated limbs on cables."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from myoloop import Calibration
from myoloop._internal.device import (
    BOARD_BYTES,
    TICK_S,
    DirectDevice,
    NativeDevice,
    Rig,
    Sensor,
    Values,
)
from myoloop_sim.flash import Flash
from myoloop_sim.hands import EMULATORS, Emulator
from myoloop_sim.wearer import FULL_SCALE, Anatomy

LOW_BATTERY_MV = 3500


def emulators_of(rig: Rig) -> list[Emulator | None]:
    """For each port."""
    return [EMULATORS[limb.kind](limb.ids) if limb else None for limb in (rig.hand, rig.wrist)]


@dataclass
class Cable:
    emulator: Emulator
    carries_commands: bool = True
    carries_replies: bool = True
    echoes: bool = False
    damaged_share: float = 0.0  # of replies
    last_sent: bytes = b""
    _chance: random.Random = field(default_factory=lambda: random.Random(0))

    def exchange(self, sent: bytes, now_s: float) -> bytes:
        self.last_sent = sent
        reply = self.emulator.exchange(sent if self.carries_commands else b"", now_s)
        if reply and self.damaged_share and self._chance.random() < self.damaged_share:
            damaged = bytearray(reply)
            damaged[self._chance.randrange(len(reply))] ^= 1 << self._chance.randrange(8)
            reply = bytes(damaged)
        return sent * self.echoes + reply * self.carries_replies


class Prosthesis(DirectDevice):
    """It is its own client too: while it waits for a job, time passes."""

    def __init__(
        self,
        limbs: Sequence[Emulator | None] = (),
        flash: Flash | None = None,
        *,
        sensor: Anatomy | None = None,
        memory_bytes: int = BOARD_BYTES,
        default: Calibration | None = None,
        default_rig: Rig | None = None,
        first_tick: int = 0,
        job_ticks: int = 0,
    ) -> None:
        """The default setup and rig are as a firmware embeds. Each job takes `job_ticks`."""
        super().__init__(NativeDevice(memory_bytes))
        self.cables = {port: Cable(limb) for port, limb in enumerate(limbs) if limb}
        self.ticks, self._first_tick = 0, first_tick
        self._job_ticks, self._worked_ticks = job_ticks, 0
        own = None
        if sensor:
            millihertz = round(1000 * sensor.rate_hz)
            own = Sensor((millihertz, FULL_SCALE, sensor.channels, sensor.is_envelope, True))
        self.native.boot(flash, own, LOW_BATTERY_MV, default, default_rig)

    @property
    def now_s(self) -> float:
        return self.ticks * TICK_S

    def wait(self) -> None:
        self.tick()

    def sense(self, values: Values) -> None:
        """From its own sensor, in whole counts."""
        self.native.sense(values.astype(np.int32, order="C"))

    def tick(self) -> None:
        self.ticks += 1
        if self.native.has_work():
            self._worked_ticks += 1
            if self._worked_ticks > self._job_ticks:
                self._worked_ticks = 0
                self.native.work()
        self.native.tick(self._first_tick + self.ticks)
        for port, cable in self.cables.items():
            self.native.port_receive(
                port, cable.exchange(self.native.port_output(port), self.now_s)
            )
