"""The whole device, an emulated hand and wrist, and a synthetic wearer, on one virtual clock."""

import numpy as np

from myoloop._enums import REASONS
from myoloop._link.virtual import VirtualDevice
from myoloop._native import lib
from myoloop._rigs.rig import Rig
from myoloop._samples import to_counts
from myoloop_sim.hands import AbilityHand, DynamixelBus
from myoloop_sim.wearer import Anatomy, Wearer
from support.synthetic import trained

TICK_S = 0.01


class Arm:
    def __init__(self, calibration=None, rig=None, hand_deg=15.0, first_tick=0):
        self.calibration = calibration or trained()
        self.wearer = Wearer(Anatomy(self.calibration.channels, self.calibration.rate_hz))
        self.device = VirtualDevice(self.calibration)
        self.rig = (rig or Rig()).completed(self.calibration.dofs, "sim", "sim")
        self.device.set_rig(self.rig.for_device())
        self.hand, self.wrist = AbilityHand(start_deg=hand_deg), DynamixelBus(self.rig.wrist.ids)
        self.unplugged = set()  # of port numbers
        self.sent = ([], [])  # for each port, (seconds, bytes)
        self.goals = []  # for each tick, the first finger's and the first servo's
        self.now_s, self._tick, self._index = 0.0, first_tick, 0

    def tick(self, values=None):
        if values is not None:
            counts = to_counts(values, self.calibration._setup.scale_log2)
            self.device.send_samples(self._index, counts)
            self._index += len(counts)
        self._tick += 1
        self.now_s += TICK_S
        lib.ml_device_tick(self.device._native.pointer, self._tick % 2**32)
        for port, emulator in enumerate((self.hand, self.wrist)):
            output = self.device.port_output(port)
            self.sent[port].append((self.now_s, output))
            reply = emulator.exchange(output, self.now_s)
            if port not in self.unplugged:
                self.device.port_receive(port, reply)
        self.goals.append([port.goals_mdeg[0] / 1000 for port in self.status.ports])

    def perform(self, movement, seconds=1.5, effort=1.0):
        values = self.wearer.perform(movement, seconds, effort)
        for block in np.array_split(values, round(seconds / TICK_S)):
            self.tick(block)

    def stall(self, seconds):
        self._tick += round(seconds / TICK_S)
        self.now_s += seconds

    def idle(self, seconds):
        for _ in range(round(seconds / TICK_S)):
            self.tick()

    @property
    def status(self):
        self._status = self.device.status()  # its fields live only as long as it does
        return self._status

    @property
    def reason(self):
        return REASONS[self.status.reason]
