"""The virtual platform: a device in lock-step with its caller, as fast as it can go."""

import numpy as np
from numpy.typing import NDArray

from myoloop._device._native import ffi, lib
from myoloop._device.calibration import Calibration, setup_of
from myoloop._device.link.device import Device
from myoloop._device.platforms.native import DECISION, ROOMY_BYTES, NativeDevice
from myoloop._device.rigs.tuning import Tuning
from myoloop._device.samples import Counts


class DirectDevice(Device):
    """A device in this process, whose link is a function call."""

    def __init__(self, native: NativeDevice) -> None:
        super().__init__("the device")
        self.native = native

    def _write(self, data: bytes) -> None:
        self.native.link_receive(data)

    def _read(self, timeout_s: float) -> bytes:
        return self.native.link_output()


class VirtualDevice(DirectDevice):
    """Sized for one calibration, which it starts with."""

    def __init__(self, calibration: Calibration, is_supervised: bool = True) -> None:
        super().__init__(NativeDevice.holding(calibration, is_lock_step=True))
        self._setup = setup_of(calibration)
        if not is_supervised:
            self.set_tuning(Tuning.of({}, is_supervised=False))

    def upload(self, calibration: Calibration) -> None:
        super().upload(calibration)
        self._setup = setup_of(calibration)

    def send_samples(self, first_index: int, rows: Counts) -> None:
        self.feed(first_index, rows)

    def feed(self, first_index: int, rows: Counts) -> NDArray[np.void]:
        """What the link would do with these samples, without the framing. Returns the decisions."""
        if rows.shape[1] != len(self._setup.picks):  # C would read past the array
            raise ValueError(f"{rows.shape[1]} channels, not {len(self._setup.picks)}")
        return self.native.feed(first_index, rows, len(rows) // self._setup.step_samples + 1)

    def time_updates(self, rows: Counts, times_ns: NDArray[np.int32]) -> NDArray[np.void]:
        """Feeds a step for each row of the times, which have a column for each ml_stage or none."""
        decisions = np.zeros(len(times_ns), DECISION)
        (lib.ml_time_stages if times_ns.ndim > 1 else lib.ml_time_updates)(
            self.native._pointer,
            ffi.from_buffer("int32_t[]", rows),
            len(times_ns),
            ffi.from_buffer("int32_t[]", times_ns),
            ffi.from_buffer("ml_decision[]", decisions),
        )
        return decisions


def roomy_device() -> Device:
    """In lock-step, with no calibration yet."""
    return DirectDevice(NativeDevice(ROOMY_BYTES, is_lock_step=True))
