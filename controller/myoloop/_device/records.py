"""What a calibration has kept of one movement, in the source's unit."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myoloop._device._native import ffi, lib
from myoloop._device.movements import Label, name_movement
from myoloop._device.setup import Setup


class Record:
    def __init__(self, movement: Any, memory: Any, setup: Setup) -> None:
        self._movement, self._memory = movement, memory  # the one points into the other
        self._channels, self._unit = len(setup.picks), setup.amplitude_unit
        head = movement.head
        self.label: Label = tuple(head.label[0 : len(setup.dofs)])
        self.name = name_movement(self.label, setup.dofs)
        self.windows: int = head.window_count
        self.exemplar_takes = np.array(ffi.unpack(head.bank_takes, head.bank_count))
        # Windows from before a refresh have the number 0, and count only if there are no others.
        self.takes: list[int] = sorted(set(self.exemplar_takes.tolist()) - {0}) or [0]
        self._turns = ffi.unpack(movement.turns, head.bank_count) if movement.turns else [0]
        self.turn: int = self._turns[0]  # in half electrodes
        self._summed_unit: float = self._unit * 2**head.shift

    @cached_property
    def mean_amplitudes(self) -> NDArray[np.float64]:
        """As the ring now sits. The sums cannot be turned, so the exemplars may stand in."""
        if any(self._turns):
            kept = zip(self.exemplar_amplitudes, self._turns, strict=True)
            ways = [np.roll(row, (turn + half) // 2) for row, turn in kept for half in (0, 1)]
            return np.asarray(np.mean(ways, axis=0))
        sums = np.array(ffi.unpack(self._movement.sums, self._channels), np.float64)
        return sums / self.windows * self._summed_unit

    @property
    def rms_amplitude(self) -> float:
        """Of all the channels together, over every window."""
        is_diagonal = bool(self._movement.ratios)
        places = (i if is_diagonal else i * (i + 3) // 2 for i in range(self._channels))
        squares = sum(self._movement.products[place] for place in places)
        return float(np.sqrt(squares / self.windows) * self._summed_unit)

    @cached_property
    def exemplar_amplitudes(self) -> NDArray[np.float64]:
        """Windows x channels."""
        cells = self._movement.bank[0 : len(self.exemplar_takes) * self._channels]
        amplitudes = [lib.ml_bank_amplitude(cell.amplitude) for cell in cells]
        return np.reshape(amplitudes, (-1, self._channels)) * self._unit
