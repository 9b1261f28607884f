"""A calibration's bytes, and what they say. The device's C is the only judge of them."""

import os
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from myoloop._base.errors import MyoloopError, blamed_on, counted
from myoloop._base.files import check_replaceable, check_writable, replace_file
from myoloop._device._native import ffi, lib
from myoloop._device.enums import METHODS, flagged, text_of
from myoloop._device.movements import Dof
from myoloop._device.records import Shown
from myoloop._device.samples import Counts, Values, rates_agree, to_counts

if TYPE_CHECKING:
    from myoloop._training.verdict.verdict import Verdict

_MAGIC: bytes = lib.ML_CALIBRATION_MAGIC.to_bytes(4, "little")
_LARGEST_BYTES = 64 << 20  # more than 256 channels with every movement record take
_SATURATED_SHARE = 0.001
_COPY_AGAIN = "copy it again, or calibrate anew."
_REFUSALS = {
    lib.ML_ERROR_NOT_A_CALIBRATION: "it is not a calibration: use a file that myoloop wrote.",
    lib.ML_ERROR_NEWER_FORMAT: "it is in a newer format, or damaged: upgrade myoloop.",
    lib.ML_ERROR_WRONG_SIZE: f"the calibration is cut short or has bytes added: {_COPY_AGAIN}",
    lib.ML_ERROR_CHECKSUM: f"the calibration is damaged, since its checksum fails: {_COPY_AGAIN}",
    lib.ML_ERROR_BAD_CONTENTS: f"the calibration holds impossible values: {_COPY_AGAIN}",
}


def aligned_memory(size: int) -> Any:
    """Zeroed bytes that the device can use in place."""
    return ffi.from_buffer("uint8_t[]", np.zeros(-(-size // 8), np.uint64))


class Calibration:
    """All that decoding needs, and all that training kept. It never changes."""

    def __init__(self, data: bytes) -> None:
        """Take the bytes of a `.myo` file; `bytes(calibration)` gives them back."""
        self._size = len(data)
        self._image = aligned_memory(self._size)
        ffi.memmove(self._image, data, self._size)
        if error := lib.ml_calibration_check(self._image, self._size):
            raise MyoloopError(_REFUSALS[error])
        self._view = lib.ml_calibration_view(self._image)
        self._setup = self._view.setup

    def __bytes__(self) -> bytes:
        return bytes(ffi.buffer(self._image, self._size))

    def __reduce__(self) -> tuple[type["Calibration"], tuple[bytes]]:
        return Calibration, (bytes(self),)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Calibration) and bytes(self) == bytes(other)

    def __hash__(self) -> int:
        return hash(self._view.header.checksum)

    def __repr__(self) -> str:
        return (
            f"<Calibration: {self.method}, {self.channels} channels at {self.rate_hz:g} Hz,"
            f" {' '.join(self.dofs)}>"
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Replace the file atomically."""
        replace_file(Path(path), bytes(self))

    @property
    def rate_hz(self) -> float:
        return float(self._setup.rate_millihertz / 1000)

    @property
    def channels(self) -> int:
        """How many the signal must have."""
        return int(self._setup.source_channels)

    @cached_property
    def used_channels(self) -> tuple[int, ...]:
        """The signal's columns that are decoded, from 0."""
        return tuple(self._setup.picks[0 : self._setup.channel_count])

    @property
    def preset(self) -> str:
        return text_of(self._setup.preset)

    @property
    def method(self) -> str:
        return METHODS[self._setup.method]

    @property
    def dofs(self) -> tuple[str, ...]:
        """The names of the DOFs, in the order of the decoder's columns."""
        return tuple(dof.name for dof in self._dofs)

    @property
    def movements(self) -> tuple[str, ...]:
        return tuple(shown.name for shown in self._shown)

    @cached_property
    def verdict(self) -> "Verdict":
        """How well each movement is decoded, and what to mend. It trains up to five times over."""
        from myoloop._training.verdict.verdict import judge

        return judge(self)

    @cached_property
    def _dofs(self) -> tuple[Dof, ...]:
        return tuple(
            Dof(text_of(dof.name), text_of(dof.positive), text_of(dof.negative) or None)
            for dof in self._setup.dofs[0 : self._setup.dof_count]
        )

    @cached_property
    def _shown(self) -> tuple[Shown, ...]:
        records = (
            lib.ml_calibration_movement(ffi.addressof(self._view), index)
            for index in range(self._setup.movement_capacity)
        )
        return tuple(
            Shown(record, self._image, self._dofs, len(self.used_channels), self._amplitude_unit)
            for record in records
            if record.head.window_count
        )

    @property
    def _amplitude_unit(self) -> float:
        """One step of the device's amplitudes, in the source's unit."""
        return float(2.0 ** -(lib.ML_AMPLITUDE_BITS + self._setup.scale_log2))

    @property
    def _full_scale(self) -> float:
        return float((lib.ML_SAMPLE_MAX + 1) * 2.0**-self._setup.scale_log2)

    def _used(self, values: Values) -> Values:
        is_all = len(self.used_channels) == values.shape[1]
        return values if is_all else values[:, self.used_channels]

    def _counts(self, values: Values) -> Counts:
        """A signal as the device takes it."""
        self._check_signal(values.shape[1])
        return to_counts(self._used(values), self._setup.scale_log2)

    def _unit_doubt(self, values: Values) -> str | None:
        """Training left so much headroom that only a change of unit or gain gets past it."""
        values = self._used(values)
        if np.count_nonzero(np.abs(values) > self._full_scale) <= _SATURATED_SHARE * values.size:
            return None
        return (
            f"the signal goes beyond the calibration's full scale of {self._full_scale:g}: use the"
            " unit and gain that it was trained with."
        )

    @property
    def _is_trained(self) -> bool:
        return bool(self._view.model.positive_dofs | self._view.model.negative_dofs)

    @property
    def _two_way_dofs(self) -> list[str]:
        return flagged(self._view.model.positive_dofs & self._view.model.negative_dofs, self.dofs)

    def _check_trained(self) -> None:
        if not self._is_trained:
            raise MyoloopError("the calibration is untrained: train or calibrate first.")

    def _check_signal(self, channels: int, rate_hz: float | None = None) -> None:
        if channels != self.channels:
            raise MyoloopError(
                f"the signal has {counted(channels, 'channel')} and the calibration"
                f" {self.channels}: use the sensor that it was made with, or calibrate again."
            )
        if rate_hz is not None and not rates_agree(rate_hz, self.rate_hz):
            raise MyoloopError(
                f"the signal is sampled at {rate_hz:g} Hz and the calibration at"
                f" {self.rate_hz:g} Hz: use the same rate, or calibrate again."
            )


def load(path: str | os.PathLike[str]) -> Calibration:
    """Read and check a `.myo` file."""
    with blamed_on(os.fspath(path)):
        try:
            with Path(path).open("rb") as file:
                data = file.read(_LARGEST_BYTES)
        except OSError as error:
            raise MyoloopError(
                f"it cannot be read ({error.strerror}): check its name, folder and permissions."
            ) from None
        return Calibration(data)


def is_calibration(path: Path) -> bool:
    """By its name, even if it is damaged, or else by its first bytes."""
    if path.suffix.lower() == ".myo":
        return True
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(len(_MAGIC)) == _MAGIC
    return False


def load_trained(path: Path) -> Calibration:
    calibration = load(path)
    with blamed_on(path):
        calibration._check_trained()
    return calibration


def check_destination(path: Path) -> None:
    if path.suffix.lower() == ".myo":  # even a damaged one may be replaced
        check_writable(path)
    else:
        check_replaceable(path, _MAGIC, "a calibration")
