"""The papers' comparison: a Gaussian support vector regression for each DOF. It cannot be worn.

It is given the very windows that rff trains on: the exemplar windows, and those that LET makes up.
"""

from collections.abc import Callable
from importlib.util import find_spec

import numpy as np

from myoloop._base.errors import MyoloopError
from myoloop._device.calibration import Calibration, image_of
from myoloop._evaluation.person import Table


def is_available() -> bool:
    return find_spec("sklearn") is not None


def check_available() -> None:
    if not is_available():
        raise MyoloopError("the SVM needs scikit-learn: install it, or leave svm out of --methods.")


def fit(calibration: Calibration, sigma: float | None) -> Callable[[Table], Table]:
    from sklearn.multioutput import MultiOutputRegressor
    from sklearn.svm import SVR

    recorded = [(shown.label, shown.exemplar_amplitudes) for shown in image_of(calibration).records]
    unit = np.sqrt(np.concatenate([rows for _, rows in recorded]).var(axis=0).sum())
    groups = [*recorded, *image_of(calibration).made_up_windows()]
    inputs = np.concatenate([rows for _, rows in groups]) / unit
    labels = np.concatenate([np.tile(label, (len(rows), 1)) for label, rows in groups])
    model = MultiOutputRegressor(SVR(gamma=0.5 / (sigma or 1.0) ** 2)).fit(inputs, labels)
    return lambda rows: np.clip(model.predict(rows / unit), labels.min(axis=0), labels.max(axis=0))
