"""A whole prosthesis on a virtual clock: the device, its flash, and emulated limbs on cables."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from myoloop._device._native import ffi, lib
from myoloop._device.calibration import Calibration
from myoloop._device.platforms.native import NativeDevice
from myoloop._device.platforms.virtual import DirectDevice
from myoloop._device.rigs.rig import Rig
from myoloop._device.samples import Values
from myoloop._training.methods import BOARD_BYTES
from myoloop_sim.flash import Flash
from myoloop_sim.hands import EMULATORS, Emulator
from myoloop_sim.wearer import FULL_SCALE, Anatomy

TICK_S: float = lib.ML_TICK_MS / 1000
LOW_BATTERY_MV = 3500


def emulators_of(rig: Rig) -> list[Emulator | None]:
    """For each port."""
    return [EMULATORS[limb.kind](limb.ids) if limb else None for limb in (rig.hand, rig.wrist)]


def settings_of(rig: Rig) -> Any:
    """As an ml_settings."""
    device_rig, tuning = rig.for_device(), rig.tuning_for_device()
    return ffi.new("ml_settings *", (device_rig[0], tuning[0]))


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
        usual: Calibration | None = None,
        usual_rig: Rig | None = None,
        first_tick: int = 0,
        job_ticks: int = 0,
    ) -> None:
        """The usual setup and rig are as a firmware embeds. Each job takes `job_ticks`."""
        super().__init__(NativeDevice(memory_bytes, lib.ML_CLOCK_HOME))
        self.pointer = self._native.pointer
        self.cables = {port: Cable(limb) for port, limb in enumerate(limbs) if limb}
        self.ticks, self._first_tick = 0, first_tick
        self._job_ticks, self._worked_ticks = job_ticks, 0
        self._usual = (usual, usual_rig and settings_of(usual_rig))  # the device points into them
        home = ffi.new("ml_home *", {"low_battery_mv": LOW_BATTERY_MV})
        if usual:
            home.usual_setup = usual._setup
        if usual_rig:
            home.usual_settings = self._usual[1]
        if flash:
            home.flash, self._flash_callbacks = flash.interface()
        if sensor:
            home.sensor = (
                round(1000 * sensor.rate_hz),
                FULL_SCALE,
                sensor.channels,
                sensor.is_envelope,
                True,
            )
        lib.ml_device_boot(self.pointer, home)

    @property
    def now_s(self) -> float:
        return self.ticks * TICK_S

    def wait(self) -> None:
        self.tick()

    def sense(self, values: Values) -> None:
        """From its own sensor, in whole counts."""
        rows = ffi.from_buffer("int32_t[]", values.astype(np.int32, order="C"))
        lib.ml_device_sense(self.pointer, rows, len(values))

    def tick(self) -> None:
        self.ticks += 1
        if lib.ml_device_has_work(self.pointer):
            self._worked_ticks += 1
            if self._worked_ticks > self._job_ticks:
                self._worked_ticks = 0
                lib.ml_device_work(self.pointer)
        lib.ml_device_tick(self.pointer, (self._first_tick + self.ticks) % 2**32)
        for port, cable in self.cables.items():
            self._native.port_receive(
                port, cable.exchange(self._native.port_output(port), self.now_s)
            )
