"""The virtual home: a device in lock-step with its caller, as fast as it can go."""

import numpy as np
from numpy.typing import NDArray

from myoloop._device._native import ffi, lib
from myoloop._device.calibration import Calibration
from myoloop._device.link.device import Device
from myoloop._device.platforms.native import NativeDevice
from myoloop._device.samples import Counts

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


class DirectDevice(Device):
    """A device in this process, whose link is a function call."""

    def __init__(self, native: NativeDevice) -> None:
        super().__init__("the device")
        self._native = native

    def _write(self, data: bytes) -> None:
        self._native.link_receive(data)

    def _read(self, timeout_s: float) -> bytes:
        return self._native.link_output()


class VirtualDevice(DirectDevice):
    def __init__(self, calibration: Calibration, is_supervised: bool = True) -> None:
        super().__init__(NativeDevice.holding(calibration, lib.ML_CLOCK_LINK))
        self._setup = ffi.new("ml_setup *", calibration._setup[0])
        if not is_supervised:
            self.set_tuning(ffi.new("ml_tuning *", {"is_unsupervised": True}))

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
