"""Packets of the Dynamixel Protocol 2.0."""

from dataclasses import dataclass

BROADCAST_ID = 254
PING, READ, WRITE, REBOOT, STATUS, SYNC_READ, SYNC_WRITE = 0x01, 0x02, 0x03, 0x08, 0x55, 0x82, 0x83

_HEADER = b"\xff\xff\xfd\x00"
_BARE, _STUFFED = b"\xff\xff\xfd", b"\xff\xff\xfd\xfd"


def _remainder(byte: int) -> int:
    value = byte << 8
    for _ in range(8):
        value = value << 1 ^ (0x18005 if value & 0x8000 else 0)
    return value


_REMAINDERS = [_remainder(byte) for byte in range(256)]


def _with_crc(packet: bytes) -> bytes:
    crc = 0
    for byte in packet:
        crc = (crc & 0xFF) << 8 ^ _REMAINDERS[crc >> 8 ^ byte]
    return packet + crc.to_bytes(2, "little")


def encode(servo_id: int, instruction: int, parameters: bytes = b"") -> bytes:
    body = (bytes([instruction]) + parameters).replace(_BARE, _STUFFED)
    return _with_crc(_HEADER + bytes([servo_id]) + (len(body) + 2).to_bytes(2, "little") + body)


@dataclass(frozen=True)
class Packet:
    servo_id: int
    instruction: int
    parameters: bytes
    is_sound: bool  # its CRC is right

    @property
    def address(self) -> int:
        return int.from_bytes(self.parameters[:2], "little")

    @property
    def count(self) -> int:
        """The bytes for each servo, in a read, a sync read or a sync write."""
        return int.from_bytes(self.parameters[2:4], "little")

    def sync_writes(self) -> dict[int, bytes]:
        """The data for each ID."""
        rows, stride = self.parameters[4:], 1 + self.count
        return {rows[at]: rows[at + 1 : at + stride] for at in range(0, len(rows), stride)}


class Parser:
    def __init__(self) -> None:
        self._waiting = b""

    def feed(self, received: bytes) -> list[Packet]:
        """The packets that these bytes complete."""
        self._waiting += received
        packets: list[Packet] = []
        while (start := self._waiting.find(_HEADER)) >= 0:
            waiting = self._waiting = self._waiting[start:]
            size = 7 + int.from_bytes(waiting[5:7], "little")
            if len(waiting) >= 7 and (size < 10 or _HEADER in waiting[1 : size - 1]):
                self._waiting = waiting[1:]  # its length is wrong, or it was cut short
            elif len(waiting) < size:
                return packets
            else:
                packets.append(_decode(waiting[:size]))
                self._waiting = waiting[size if packets[-1].is_sound else 1 :]
        self._waiting = self._waiting[-3:]  # perhaps the start of a header
        return packets


def _decode(packet: bytes) -> Packet:
    body = packet[7:-2].replace(_STUFFED, _BARE)
    return Packet(packet[4], body[0], body[1:], is_sound=_with_crc(packet[:-2]) == packet)
