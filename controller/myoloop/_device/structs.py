"""C structs as typed Python objects. A field is converted only when it is read."""

from collections.abc import Callable
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from myoloop._device._native import ffi, lib

T = TypeVar("T")


def aligned_memory(size: int) -> Any:
    """Zeroed bytes that the device can use in place."""
    return ffi.from_buffer("uint8_t[]", np.zeros(-(-size // 8), np.uint64))


def pack(c_type: str, **fields: object) -> bytes:
    return bytes(ffi.buffer(ffi.new(f"{c_type} *", fields)))


def unpack(c_type: str, payload: bytes) -> Any:
    """Fields that a newer device adds are left out, and those that an older one lacks are 0."""
    message = ffi.new(f"{c_type} *")
    ffi.memmove(message, payload, min(len(payload), ffi.sizeof(c_type)))
    return message


def text_of(field: object) -> str:
    stored: bytes = ffi.string(field)
    return stored.decode(errors="replace")


def bits_of(mask: int) -> list[int]:
    return [i for i in range(mask.bit_length()) if mask >> i & 1]


def shares_of(q14: Any) -> list[float]:
    return [value / lib.ML_ONE for value in q14]


def thousandths(count: int) -> float:
    return count / 1000


class Struct:
    """Keeps a copy of a struct, or makes one from a dict of its fields."""

    C_TYPE: ClassVar[str]

    def __init__(self, contents: object) -> None:
        self._struct = ffi.new(f"{self.C_TYPE} *", contents)

    @classmethod
    def unpacked(cls, payload: bytes) -> Self:
        struct = unpack(cls.C_TYPE, payload)
        return cls(struct[0])

    def __bytes__(self) -> bytes:
        return bytes(ffi.buffer(self._struct))


class Field(Generic[T]):
    """Of a `Struct`. It has the name that C gives it, unless that is given here."""

    def __init__(self, convert: Callable[[Any], T], c_name: str = "") -> None:
        self._convert, self._c_name = convert, c_name

    def __set_name__(self, owner: type[Struct], name: str) -> None:
        self._c_name = self._c_name or name
        ffi.offsetof(owner.C_TYPE, self._c_name)  # so that a wrong name fails at import

    def __get__(self, instance: Struct, owner: type[Struct]) -> T:
        return self._convert(getattr(instance._struct, self._c_name))
