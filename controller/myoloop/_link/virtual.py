"""The virtual home: a device in lock-step with its caller, as fast as it can go."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from myoloop._calibration import Calibration, aligned_memory
from myoloop._link.device import Device
from myoloop._native import ffi, lib
from myoloop._samples import Counts

DECISION = np.dtype(
    [
        ("end_index", "u4"),
        ("raw", "i2", lib.ML_MAX_DOFS),
        ("intent", "i2", lib.ML_MAX_DOFS),
        ("state", "u2"),
        ("reason", "u2"),
    ]
)
assert DECISION.itemsize == ffi.sizeof("ml_decision")


class NativeDevice:
    """The C device, with the memory that it lives in."""

    def __init__(self, calibration: Calibration, clock: int) -> None:
        size = lib.ml_device_size(calibration._setup)
        self._memory = aligned_memory(size)
        self.pointer: Any = lib.ml_device_init(self._memory, size, clock)
        error = lib.ml_device_load(self.pointer, calibration._image, calibration._size)
        assert error == lib.ML_OK, "the calibration was checked, and the memory sized for it"


class VirtualDevice(Device):
    def __init__(self, calibration: Calibration) -> None:
        super().__init__("the device")
        self._native = NativeDevice(calibration, lib.ML_CLOCK_LINK)
        self._setup = ffi.new("ml_setup *", calibration._setup[0])
        self._size = ffi.new("size_t *")

    def _write(self, data: bytes) -> None:
        lib.ml_device_link_receive(self._native.pointer, data, len(data))

    def _read(self, timeout_s: float) -> bytes:
        waiting = lib.ml_device_link_output(self._native.pointer, self._size)
        data = bytes(ffi.buffer(waiting, self._size[0]))
        lib.ml_device_link_sent(self._native.pointer, len(data))
        return data

    def upload(self, calibration: Calibration) -> None:
        super().upload(calibration)
        self._setup[0] = calibration._setup[0]

    def send_samples(self, first_index: int, rows: Counts) -> None:
        self.feed(first_index, rows)

    def feed(self, first_index: int, rows: Counts) -> NDArray[np.void]:
        """What the link would do with these samples, without the framing. Returns the decisions."""
        if rows.shape[1] != self._setup.channel_count:  # C would read past the array
            raise ValueError(f"{rows.shape[1]} channels, not {self._setup.channel_count}")
        decisions = np.empty(len(rows) // self._setup.step_samples + 1, DECISION)
        count = lib.ml_device_feed(
            self._native.pointer,
            first_index % 2**32,
            ffi.from_buffer("int32_t[]", rows),
            len(rows),
            ffi.from_buffer("ml_decision[]", decisions),
            len(decisions),
        )
        return decisions[:count]

    def port_output(self, port: int) -> bytes:
        """What the last tick has for the hand (0) or the wrist (1)."""
        output = lib.ml_device_port_output(self._native.pointer, port, self._size)
        return bytes(ffi.buffer(output, self._size[0]))

    def port_receive(self, port: int, data: bytes) -> None:
        lib.ml_device_port_receive(self._native.pointer, port, data, len(data))
