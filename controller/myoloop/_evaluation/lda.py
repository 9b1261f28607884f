"""The field's usual classifier: linear discriminant analysis on time-domain features.

The features are those of Hudgins, Parker and Scott (1993), with no threshold on the two counts.
It gives one trained movement at full effort, and cannot be worn.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from myoloop._base.errors import MyoloopError
from myoloop._device.calibration import setup_of
from myoloop._device.samples import Values
from myoloop._evaluation.person import Person, Picks, Table
from myoloop._training.cuts import Cut

_WINDOW_S, _STEP_S = 0.2, 0.04
_RIDGE = 1e-4  # of each feature's variance, so that a flat or copied channel does no harm
_CACHED_TAKES = 1024  # every fold and training set asks for the same ones


def hudgins_features(window: Values) -> Table:
    """Mean absolute value, waveform length, zero crossings and slope sign changes, by channel."""
    centred, slopes = window - window.mean(axis=0), np.diff(window, axis=0)
    sign_changes = [np.count_nonzero(x[:-1] * x[1:] < 0, axis=0) for x in (centred, slopes)]
    return np.array([np.abs(centred).mean(axis=0), np.abs(slopes).sum(axis=0), *sign_changes])


@lru_cache(_CACHED_TAKES)
def _features_of(cut: Cut, channels: tuple[int, ...], rate_hz: float, is_envelope: bool) -> Table:
    values = cut.values[cut.span.start : cut.span.stop, channels]
    width, step = (max(1, round(seconds * rate_hz)) for seconds in (_WINDOW_S, _STEP_S))
    windows = (values[end - width : end] for end in range(width, len(values) + 1, step))
    rows = [
        np.abs(window).mean(axis=0) if is_envelope else hudgins_features(window).ravel()
        for window in windows
        if np.isfinite(window).all()
    ]
    if not rows:
        raise MyoloopError(
            f"{cut.origin}: the take has no usable window: it needs at least {_WINDOW_S:g} s with"
            " no lost samples."
        )
    return np.array(rows)


def fit(person: Person, cuts: Sequence[Cut], picks: Picks) -> Callable[[Cut], Table]:
    """The result gives a label for each of a take's windows. Every movement is equally likely."""
    setup = setup_of(person.untrained)

    def features(cut: Cut) -> Table:
        is_envelope = setup.amplitude_kind == "envelope"
        return _features_of(cut, picks or setup.picks, setup.rate_hz, is_envelope)

    labels = list(dict.fromkeys(person.labels[cut] for cut in cuts))
    classes = [np.vstack([features(c) for c in cuts if person.labels[c] == lb]) for lb in labels]
    deviations = np.vstack(classes).std(axis=0)
    units = np.where(deviations > 0, deviations, 1)
    centres = np.array([rows.mean(axis=0) for rows in classes])
    residuals = (
        np.vstack([(rows - rows.mean(axis=0)) / len(rows) ** 0.5 for rows in classes]) / units
    )
    within = residuals.T @ residuals / len(classes) + _RIDGE * np.eye(len(units))
    whitener = np.linalg.inv(np.linalg.cholesky(within)) / units
    whitened_centres = centres @ whitener.T

    def classify(cut: Cut) -> Table:
        offsets = (features(cut) @ whitener.T)[:, None] - whitened_centres
        return np.asarray(np.array(labels, np.float64)[(offsets**2).sum(axis=2).argmin(axis=1)])

    return classify
