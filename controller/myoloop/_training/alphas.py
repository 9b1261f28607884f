"""LET's alphas: the paper's, or those that the device fits to recorded combinations."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

from myoloop._base.errors import MyoloopError
from myoloop._device._native import ffi, lib
from myoloop._device.calibration import Calibration

PAPER_ALPHAS = {2: 0.5301, 3: 0.3714, 4: 0.2863}  # by the number of parts (Nowak 2016)

Blends = dict[frozenset[str], dict[str, float]]  # for each combination, its parts' alphas


def fit_alphas(calibrations: Sequence[Calibration], is_multi: bool) -> Blends:
    """For each combination recorded beside its parts, the mean over those that have it."""
    found: dict[frozenset[str], list[dict[str, float]]] = defaultdict(list)
    for calibration in calibrations:
        for shown in calibration._shown:
            blend = ffi.new("ml_blend *", {"label": shown.label})
            if lib.ml_let_fit(ffi.addressof(calibration._view), is_multi, blend) == lib.ML_OK:
                parts = shown.name.split("+")
                alphas = (alpha / 2**lib.ML_FACTOR_BITS for alpha in blend.alphas)
                found[frozenset(parts)].append(dict(zip(parts, alphas, strict=False)))
    if not found:
        raise MyoloopError(
            "there is nothing to fit alphas to: use a calibration with takes of a combination,"
            " such as flexion+close, and of each of its parts."
        )
    return {
        parts: {part: fmean(fit[part] for fit in fits) for part in parts}
        for parts, fits in found.items()
    }


def general_alphas(blends: Blends) -> dict[int, float]:
    """For the other combinations: the mean of those with as many parts, or else the paper's."""
    return {
        count: fmean(
            [
                alpha
                for parts, fit in blends.items()
                if len(parts) == count
                for alpha in fit.values()
            ]
            or [paper_alpha]
        )
        for count, paper_alpha in PAPER_ALPHAS.items()
    }
