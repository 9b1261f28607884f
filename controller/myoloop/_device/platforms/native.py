"""The C device with the memory that it lives in, for a home to drive."""

from typing import Any, Self

from myoloop._device._native import ffi, lib
from myoloop._device.calibration import Calibration, aligned_memory

ROOMY_BYTES = 64 << 20  # for any calibration of a fitting; what is not used is never paged in


class NativeDevice:
    def __init__(self, memory_bytes: int, clock: int) -> None:
        self._memory = aligned_memory(memory_bytes)
        self._home = ffi.new("ml_home *")
        self._flash, self._flash_memory = ffi.addressof(self._home.flash), None
        self._size = ffi.new("size_t *")
        self.pointer: Any = lib.ml_device_init(self._memory, memory_bytes, clock)

    @classmethod
    def holding(cls, calibration: Calibration, clock: int) -> Self:
        device = cls(lib.ml_device_size(calibration._setup), clock)
        error = lib.ml_device_load(device.pointer, calibration._image, calibration._size)
        assert error == lib.ML_OK, "the calibration was checked, and the memory sized for it"
        return device

    @classmethod
    def booted(cls, calibration: Calibration, fitting: Calibration) -> Self:
        """On its home's clock, with these two stored in flash that lasts as long as it does."""
        both = (calibration, fitting)
        device = cls(max(lib.ml_device_size(c._setup) for c in both), lib.ML_CLOCK_HOME)
        room_bytes = max(c._size for c in both)
        device._flash_memory = aligned_memory(lib.ml_ram_flash_size(room_bytes))
        device._home.flash = lib.ml_ram_flash_init(device._flash_memory, room_bytes)
        error = lib.ml_ram_flash_seed(device._flash, *(c._view.header for c in both))
        assert error == lib.ML_OK, "the flash was sized for them"
        lib.ml_device_boot(device.pointer, device._home)
        return device

    def flash_writes(self) -> int:
        """Only for one that was booted. Any thread may ask."""
        return int(lib.ml_ram_flash_writes(self._flash))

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
