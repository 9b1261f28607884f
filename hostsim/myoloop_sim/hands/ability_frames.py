"""The Ability Hand's framing: a checksum that makes the bytes sum to zero, then HDLC stuffing."""

import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass

COUNTS_PER_DEG = 32767 / 150
CLOSING_SIGNS = (1, 1, 1, 1, 1, -1)  # on the wire, the thumb rotator closes downwards
_FLAG = b"\x7e"
_LONGEST_STUFFED_FRAME = 2 * 72


def encode(payload: bytes) -> bytes:
    frame = payload + bytes([-sum(payload) % 256])
    return _FLAG + frame.replace(b"\x7d", b"\x7d\x5d").replace(_FLAG, b"\x7d\x5e") + _FLAG


class Parser:
    def __init__(self) -> None:
        self._unfinished = b""

    def feed(self, received: bytes) -> list[bytes]:
        """The payloads of the sound frames that these bytes complete."""
        *pieces, rest = (self._unfinished + received).split(_FLAG)
        self._unfinished = rest[: _LONGEST_STUFFED_FRAME + 1]  # enough to know it is too long
        frames = (_unstuff(piece) for piece in pieces if len(piece) <= _LONGEST_STUFFED_FRAME)
        return [frame[:-1] for frame in frames if any(frame) and sum(frame) % 256 == 0]


def _unstuff(stuffed: bytes) -> bytes:
    return re.sub(rb"(?s)\x7d(.)", lambda escape: bytes([escape[1][0] ^ 0x20]), stuffed)


def command_values(payload: bytes) -> list[int] | None:
    """A command's six values, with closing positive, or None if it does not carry six."""
    if len(payload) != 14:
        return None
    values = struct.unpack_from("<6h", payload, 2)
    return [sign * value for sign, value in zip(CLOSING_SIGNS, values, strict=True)]


@dataclass(frozen=True)
class Readings:
    """All that a reply can carry, in the wire's units and signs."""

    positions: Sequence[int]
    currents: Sequence[int]
    rotor_speeds: Sequence[int]
    touch: Sequence[int]
    limit_bits: int


def encode_reply(header: int, readings: Readings) -> bytes:
    """The header's low nibble, 0 to 2, chooses what goes with the positions."""
    variant = header & 0x0F
    seconds = readings.rotor_speeds if variant == 1 else readings.currents
    pairs = (struct.pack("<2h", *pair) for pair in zip(readings.positions, seconds, strict=True))
    tail = struct.pack("<6h", *readings.rotor_speeds) if variant == 2 else _pack(readings.touch)
    return encode(bytes([header]) + b"".join(pairs) + tail + bytes([readings.limit_bits]))


def _pack(touch: Sequence[int]) -> bytes:
    """Thirty 12-bit values, least significant bits first."""
    return sum(value << 12 * site for site, value in enumerate(touch)).to_bytes(45, "little")
