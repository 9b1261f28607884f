"""Decodes arrays and streams with the device, on its virtual clock."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from myoloop._calibration import Calibration
from myoloop._enums import REASONS, STATES
from myoloop._link.virtual import VirtualDevice
from myoloop._native import lib
from myoloop._samples import as_values, to_counts

_STATE_WORDS = np.array(list(STATES.values()))
_REASON_WORDS = np.array(["" if word == "none" else word for word in REASONS.values()])


@dataclass(frozen=True, eq=False)
class Decisions:
    """The decoder's updates, a row for each. `intent` and `raw` have a column for each DOF."""

    dofs: tuple[str, ...]
    t_s: NDArray[np.float64]  # the end of the window, counted from the first sample
    intent: NDArray[np.float64]  # -1 to 1, smoothed; 0 in a hold
    raw: NDArray[np.float64]  # the model's output, only clipped to its range
    state: NDArray[np.str_]
    reason: NDArray[np.str_]  # why the state is not "run"; empty when it is

    def __len__(self) -> int:
        return len(self.t_s)


class Decoder:
    """Decodes one stream, block by block. How it is cut into blocks changes nothing."""

    def __init__(self, calibration: Calibration) -> None:
        calibration._check_trained()
        self._calibration = calibration
        self._device = VirtualDevice(calibration)
        self._next_index = 0

    def push(self, samples: ArrayLike) -> Decisions:
        """Take the next rows x channels, in the unit trained on, with NaN for lost samples."""
        calibration, values = self._calibration, as_values(samples)
        calibration._check_signal(values.shape[1])
        first_index = self._next_index
        decided = self._device.feed(first_index, to_counts(values, calibration._setup.scale_log2))
        self._next_index += len(values)
        rows_in = decided["end_index"] - np.uint32(first_index % 2**32)  # the device's index wraps
        dofs = calibration.dofs
        return Decisions(
            dofs,
            t_s=(rows_in + float(first_index)) / calibration.rate_hz,
            intent=decided["intent"][:, : len(dofs)] / lib.ML_ONE,
            raw=decided["raw"][:, : len(dofs)] / lib.ML_ONE,
            state=_STATE_WORDS[decided["state"]],
            reason=_REASON_WORDS[decided["reason"]],
        )


def decode(calibration: Calibration, samples: ArrayLike) -> Decisions:
    """Decode a whole recording of rows x channels."""
    return Decoder(calibration).push(samples)
