"""Finds, from elapsed time, the losses of whole rotations, which leave the order as it was.

Lateness is how far the clock is ahead of the count of packets. Its floor is the link at its
quickest. A burst comes back down to the floor, drift moves the floor slowly, and only a loss
lifts lateness at once and for good.
"""

import math

from myoloop._device.samples import RATE_TOLERANCE
from myoloop._io.sources.myo.protocol import PACKET_S, Packet
from myoloop._io.sources.myo.rotation import TURNS

_ROTATION_S = TURNS * PACKET_S
_SPELL_S = 0.15  # several connection events, so that one packet in it at least is fresh
_CATCHING_UP_S = 0.005  # a fall from one spell to the next that drift cannot explain
# After such a silence the device holds anyway, so waiting to put a loss in its place costs little.
_STALL_S = 0.08


class Pace:
    def __init__(self) -> None:
        self._count = 0
        self._floor_s = math.inf
        self._count_at_floor = 0
        self._arrived_s = math.inf
        self._withheld: list[Packet] = []
        # While packets are late: the least lateness in this spell, and in the one before.
        self._spell_start_s = self._least_s = self._earlier_least_s = math.inf

    def accept(self, packets: list[Packet], now_s: float) -> list[Packet]:
        """What can be passed on, with any loss that has become certain in front."""
        has_stalled = bool(self._withheld) or now_s - self._arrived_s > _STALL_S
        self._arrived_s = now_s
        self._count += len(packets)
        self._withheld += packets
        lost = self._judge(now_s)
        if lost is None and has_stalled:
            return []
        passed, self._withheld = self._withheld, []
        missing: list[Packet] = [None] * (lost or 0)
        return missing + passed

    def _judge(self, now_s: float) -> int | None:
        """How many packets are missing, or None while a burst may yet bring them."""
        lateness_s = now_s - self._count * PACKET_S
        if lateness_s - self._floor_s < _ROTATION_S / 2:
            drift_s = RATE_TOLERANCE * PACKET_S * (self._count - self._count_at_floor)
            self._settle(min(lateness_s, self._floor_s + drift_s))
            return 0
        self._spell_start_s = min(self._spell_start_s, now_s)
        self._least_s = min(self._least_s, lateness_s)
        if now_s - self._spell_start_s < _SPELL_S:
            return None
        if self._least_s < self._earlier_least_s - _CATCHING_UP_S:
            self._start_spell(now_s, earlier_s=self._least_s)
            return None
        least_s = min(self._least_s, self._earlier_least_s)
        lost = TURNS * round((least_s - self._floor_s) / _ROTATION_S)
        self._count += lost
        self._settle(least_s - lost * PACKET_S)
        return lost

    def _settle(self, floor_s: float) -> None:
        self._floor_s, self._count_at_floor = floor_s, self._count
        self._start_spell(math.inf, earlier_s=math.inf)

    def _start_spell(self, start_s: float, earlier_s: float) -> None:
        self._spell_start_s, self._least_s, self._earlier_least_s = start_s, math.inf, earlier_s
