"""A log's bytes, as in docs/logs.md. Each block stands alone, so a kill loses only one."""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from myoloop._base.errors import MyoloopError, blamed_on
from myoloop._device.calibration import Calibration

_MAGIC, _VERSION = b"MYOG", 2
_START = struct.Struct("<4sI")
_BLOCK = struct.Struct("<I")
_ENTRY = struct.Struct("<BBH")  # ml_entry_head
_LARGEST_BLOCK_BYTES = 64 << 20

END = _BLOCK.pack(0)


def block(data: bytes) -> bytes:
    packed = zlib.compress(data)
    return _BLOCK.pack(len(packed)) + packed


def start(calibration: Calibration, fitting: Calibration) -> bytes:
    return _START.pack(_MAGIC, _VERSION) + block(bytes(calibration)) + block(bytes(fitting))


@dataclass(frozen=True)
class Entry:
    kind: int
    port: int
    data: bytes


class Log:
    """Read once, from an open file. `is_whole` is known when the entries have run out."""

    def __init__(self, file: BinaryIO, path: Path) -> None:
        self._file, self.is_whole = file, False
        magic, version = _START.unpack(file.read(_START.size).ljust(_START.size, b"\0"))
        with blamed_on(path):
            if magic != _MAGIC:
                raise MyoloopError("it is not a log: use a file that run --log wrote.")
            if not 1 <= version <= _VERSION:
                raise MyoloopError("it is in a newer format, or damaged: upgrade myoloop.")
            self.calibration = self._next_calibration()
            self.fitting = self._next_calibration() if version > 1 else None  # there was no flash

    def _next_calibration(self) -> Calibration:
        if not (image := self._next_block()):
            raise MyoloopError("its start is cut short or damaged: copy it again.")
        return Calibration(image)

    def _next_block(self) -> bytes | None:
        head = self._file.read(_BLOCK.size)
        if len(head) < _BLOCK.size or head == END:
            self.is_whole = head == END and not self._file.read(1)
            return None
        unpacker = zlib.decompressobj()
        try:
            packed = self._file.read(min(_BLOCK.unpack(head)[0], _LARGEST_BLOCK_BYTES))
            data = unpacker.decompress(packed, _LARGEST_BLOCK_BYTES)
        except zlib.error:
            return None
        return data if unpacker.eof else None

    def entries(self) -> Iterator[Entry]:
        data = b""
        while more := self._next_block():
            data, at = data + more, 0
            while at + _ENTRY.size <= len(data):
                kind, port, size = _ENTRY.unpack_from(data, at)
                end = at + _ENTRY.size + size
                if end > len(data):
                    break
                yield Entry(kind, port, data[at + _ENTRY.size : end])
                at = end
            data = data[at:]
