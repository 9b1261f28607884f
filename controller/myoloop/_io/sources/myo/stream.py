"""From one connection's notifications to samples, with no Bluetooth and no clock of its own."""

import time
from collections.abc import Callable

from myoloop._device.samples import Values
from myoloop._io.sources.myo.pace import Pace
from myoloop._io.sources.myo.protocol import PACKET_BYTES, PACKET_ROWS, RATE_HZ, rows_of
from myoloop._io.sources.myo.rotation import Rotation

_MEASURING_S = 5.0
_SHORT_HZ, _RECOVERED_HZ = 0.9 * RATE_HZ, 0.97 * RATE_HZ


class Stream:
    def __init__(
        self,
        deliver: Callable[[Values], None],
        tell: Callable[[str], None],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._deliver, self._tell, self._clock = deliver, tell, clock
        self._rotation, self._pace = Rotation(), Pace()
        self._measured_from_s: float | None = None
        self._measured_rows = 0
        self._is_short = False
        self._bad_packets, self._next_told_bad_packets = 0, 1

    def receive(self, turn: int, value: bytes | bytearray) -> None:
        """A notification from the EMG characteristic with this number."""
        now_s = self._clock()
        packet = bytes(value[:PACKET_BYTES]) if len(value) >= PACKET_BYTES else None
        if packet is None:
            self._count_bad_packet()
        self._measure(PACKET_ROWS if packet else 0, now_s)
        placed = self._rotation.accept(turn, packet, now_s)
        if placed and (passed := self._pace.accept(placed, now_s)):
            self._deliver(rows_of(passed))

    def _count_bad_packet(self) -> None:
        self._bad_packets += 1
        if self._bad_packets == self._next_told_bad_packets:
            self._next_told_bad_packets *= 10
            self._tell(f"packets from the Myo that were too short to use: {self._bad_packets}")

    def _measure(self, rows: int, now_s: float) -> None:
        if self._measured_from_s is None:
            self._measured_from_s = now_s
            return
        self._measured_rows += rows
        if now_s - self._measured_from_s < _MEASURING_S:
            return
        rate_hz = self._measured_rows / (now_s - self._measured_from_s)
        self._measured_from_s, self._measured_rows = now_s, 0
        if rate_hz < _SHORT_HZ and not self._is_short:
            self._is_short = True
            self._tell(
                f"only {rate_hz:.0f} of the Myo's {RATE_HZ:.0f} samples a second arrive: bring it"
                " nearer, disconnect other Bluetooth devices, or try another adapter"
            )
        elif rate_hz > _RECOVERED_HZ and self._is_short:
            self._is_short = False
            self._tell("the Myo is back at its full rate")
