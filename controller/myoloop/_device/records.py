"""What a calibration has kept of one movement, in the source's unit."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myoloop._device._native import ffi, lib
from myoloop._device.movements import Dof, Label, name_movement


class Shown:
    def __init__(
        self, record: Any, image: Any, dofs: Sequence[Dof], channels: int, amplitude_unit: float
    ) -> None:
        self.record, self._image = record, image  # the record points into the image
        self._channels, self._unit = channels, amplitude_unit
        head = record.head
        self.label: Label = tuple(head.label[0 : len(dofs)])
        self.name = name_movement(self.label, dofs)
        self.windows: int = head.window_count
        self.banked_takes = np.array(ffi.unpack(head.bank_takes, head.bank_count))
        # Windows from before a refresh have the number 0, and count only if there are no others.
        self.takes: list[int] = sorted(set(self.banked_takes.tolist()) - {0}) or [0]
        self._summed_unit: float = amplitude_unit * 2**head.shift

    @cached_property
    def mean_amplitudes(self) -> NDArray[np.float64]:
        sums = np.array(ffi.unpack(self.record.sums, self._channels), np.float64)
        return sums / self.windows * self._summed_unit

    @property
    def rms_amplitude(self) -> float:
        """Of all the channels together, over every window."""
        squares = sum(self.record.products[i * (i + 3) // 2] for i in range(self._channels))
        return float(np.sqrt(squares / self.windows) * self._summed_unit)

    @cached_property
    def banked_amplitudes(self) -> NDArray[np.float64]:
        """Windows x channels."""
        cells = self.record.bank[0 : len(self.banked_takes) * self._channels]
        amplitudes = [lib.ml_bank_amplitude(cell.amplitude) for cell in cells]
        return np.reshape(amplitudes, (-1, self._channels)) * self._unit
