"""The papers' comparison: a Gaussian support vector regression for each DOF. It cannot be worn.

It is given the very windows that rff trains on: the banked ones, and those that LET makes up.
"""

from collections.abc import Callable, Iterator
from importlib.util import find_spec

import numpy as np

from myoloop._base.errors import MyoloopError
from myoloop._device._native import ffi, lib
from myoloop._device.calibration import Calibration
from myoloop._device.movements import Label
from myoloop._evaluation.person import Table


def is_available() -> bool:
    return find_spec("sklearn") is not None


def check_available() -> None:
    if not is_available():
        raise MyoloopError("the SVM needs scikit-learn: install it, or leave svm out of --methods.")


def fit(calibration: Calibration, sigma: float | None) -> Callable[[Table], Table]:
    from sklearn.multioutput import MultiOutputRegressor
    from sklearn.svm import SVR

    recorded = [(shown.label, shown.banked_amplitudes) for shown in calibration._shown]
    unit = np.sqrt(np.concatenate([rows for _, rows in recorded]).var(axis=0).sum())
    groups = [*recorded, *_made_up(calibration)]
    inputs = np.concatenate([rows for _, rows in groups]) / unit
    labels = np.concatenate([np.tile(label, (len(rows), 1)) for label, rows in groups])
    model = MultiOutputRegressor(SVR(gamma=0.5 / (sigma or 1.0) ** 2)).fit(inputs, labels)
    return lambda rows: np.clip(model.predict(rows / unit), labels.min(axis=0), labels.max(axis=0))


def _made_up(calibration: Calibration) -> Iterator[tuple[Label, Table]]:
    setup, view = calibration._setup, ffi.addressof(calibration._view)
    entry = ffi.new("ml_entry *")
    amplitudes = ffi.new("int32_t[]", setup.channel_count)
    correlations = ffi.new(f"int16_t[][{lib.ML_NEIGHBOURS}]", setup.channel_count)
    moments = ffi.new("ml_moments *", (amplitudes, correlations))
    while lib.ml_repertoire_next(view, 2, setup.dofs_at_once, entry):
        if not entry.is_recorded:
            rows = []
            for slot in range(lib.ML_BANK_WINDOWS):
                lib.ml_let_window(entry, slot, setup, moments)
                rows.append(list(amplitudes))
            yield (
                tuple(entry.label[0 : setup.dof_count]),
                np.array(rows) * calibration._amplitude_unit,
            )
