"""Cross-validation by take: a device forgets some, trains, and decodes their banked windows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from myoloop._device._native import ffi, lib
from myoloop._device.calibration import Calibration, aligned_memory
from myoloop._device.link.refusals import RefusedError
from myoloop._device.platforms.virtual import VirtualDevice
from myoloop._device.records import Shown

_MOST_FOLDS = 5

Outputs = NDArray[np.float64]  # banked windows x DOFs


@dataclass(frozen=True, eq=False)
class Validated:
    shown: Shown
    fitted: Outputs  # by the calibration's own model
    left_out: Outputs  # by one that never saw the window's take; if it is the only take, as fitted

    @property
    def scored(self) -> Outputs:
        """Without the windows from before a refresh, when the socket sat otherwise."""
        return self.left_out[np.isin(self.shown.banked_takes, self.shown.takes)]


def validate(calibration: Calibration) -> list[Validated]:
    fitted = [_decode_bank(calibration, shown) for shown in calibration._shown]
    found = [Validated(s, y, y.copy()) for s, y in zip(calibration._shown, fitted, strict=True)]
    repeated = [movement for movement in found if len(movement.shown.takes) > 1]
    fold_count = min(_MOST_FOLDS, max((len(m.shown.takes) for m in repeated), default=0))
    for fold in range(fold_count):
        left_out = [(movement, movement.shown.takes[fold::fold_count]) for movement in repeated]
        trained = _without(calibration, ((m.shown, n) for m, takes in left_out for n in takes))
        for movement, takes in left_out:
            rows = np.isin(movement.shown.banked_takes, takes)
            movement.left_out[rows] = _decode_bank(trained, movement.shown)[rows] if trained else 0
    return found


def _without(calibration: Calibration, takes: Iterator[tuple[Shown, int]]) -> Calibration | None:
    """None if what is left has no signal to train on."""
    device = VirtualDevice(calibration)
    for shown, number in takes:
        device.forget(lib.ML_FORGET_TAKE, shown.label, number)
    try:
        return device.train()
    except RefusedError:
        return None


def _decode_bank(trained: Calibration, shown: Shown) -> Outputs:
    raw = np.empty((len(shown.banked_takes), lib.ML_MAX_DOFS), np.int16)
    lib.ml_audit(
        ffi.addressof(trained._view),
        ffi.addressof(shown.record),
        aligned_memory(lib.ml_audit_size(trained._setup)),
        ffi.from_buffer("int16_t[]", raw),
    )
    return np.asarray(raw[:, : len(shown.label)] / lib.ML_ONE)
