"""The C device with the memory that it lives in, for a home to drive."""

from typing import Any, Self

from myoloop._calibration import Calibration, aligned_memory
from myoloop._native import ffi, lib


class NativeDevice:
    def __init__(self, memory_bytes: int, clock: int) -> None:
        self._memory = aligned_memory(memory_bytes)
        self._size = ffi.new("size_t *")
        self.pointer: Any = lib.ml_device_init(self._memory, memory_bytes, clock)

    @classmethod
    def holding(cls, calibration: Calibration, clock: int) -> Self:
        device = cls(lib.ml_device_size(calibration._setup), clock)
        error = lib.ml_device_load(device.pointer, calibration._image, calibration._size)
        assert error == lib.ML_OK, "the calibration was checked, and the memory sized for it"
        return device

    def link_receive(self, data: bytes) -> None:
        lib.ml_device_link_receive(self.pointer, data, len(data))

    def link_output(self) -> bytes:
        data = bytes(ffi.buffer(lib.ml_device_link_output(self.pointer, self._size), self._size[0]))
        lib.ml_device_link_sent(self.pointer, len(data))
        return data

    def port_receive(self, port: int, data: bytes) -> None:
        lib.ml_device_port_receive(self.pointer, port, data, len(data))

    def port_output(self, port: int) -> bytes:
        """What the last tick has for the hand (0) or the wrist (1)."""
        output = lib.ml_device_port_output(self.pointer, port, self._size)
        return bytes(ffi.buffer(output, self._size[0]))
