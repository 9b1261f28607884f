"""Finds damage in a classic MATLAB file. SciPy trusts its tags, and a bad one kills the process."""

import struct
import zlib
from collections.abc import Iterator

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_SPARSE_CLASS, _PLAIN_CLASSES = 5, range(4, 16)
_COMPLEX_FLAG = 0x800
_STEP_BYTES = 1 << 16


def check_elements(data: memoryview) -> None:
    """Raises if they are not whole."""
    order = "<" if bytes(data[126:128]) == b"IM" else ">"
    for kind, contents in _elements(data[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            _check_sum(contents)
        else:
            _check_matrix(contents, order)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # a small one has its size and its data in its tag
            yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
            at += 8
            continue
        if at + 8 + size > len(data):
            raise ValueError("an element runs past its end")
        yield kind, data[at + 8 : at + 8 + size]
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _check_sum(contents: memoryview) -> None:
    """What zlib vouches for is as MATLAB wrote it."""
    unpacker = zlib.decompressobj()
    for at in range(0, len(contents), _STEP_BYTES):
        unpacker.decompress(contents[at : at + _STEP_BYTES])


def _check_matrix(contents: memoryview, order: str) -> None:
    parts = list(_elements(contents, order))
    if not parts:
        return
    (flags,) = struct.unpack_from(f"{order}I", parts[0][1])
    is_plain = flags & 0xFF in _PLAIN_CLASSES
    needed = (6 if flags & 0xFF == _SPARSE_CLASS else 4) + bool(flags & _COMPLEX_FLAG)
    if len(parts[0][1]) != 8 or (is_plain and (len(parts) < needed or len(parts[1][1]) < 4)):
        raise ValueError("a matrix lacks a part")
    for kind, part in parts:
        if kind == _MATRIX and not is_plain:
            _check_matrix(part, order)
        elif kind not in _PLAIN_TYPES:
            raise ValueError("an element is of no known type")
