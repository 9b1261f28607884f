"""LET's alphas: the paper's, or those that the device fits to recorded combinations."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from statistics import fmean

from myoloop._base.errors import MyoloopError
from myoloop._device.calibration import Calibration, image_of
from myoloop._device.movements import Dof, Label, name_movement, parse_movement

PAPER_ALPHAS = {2: 0.5301, 3: 0.3714, 4: 0.2863}  # by the number of parts (Nowak 2016)

Blends = dict[frozenset[str], dict[str, float]]  # for each combination, its parts' alphas


def fit_alphas(calibrations: Sequence[Calibration], is_multi: bool) -> Blends:
    """For each combination recorded beside its parts, the mean over those that have it."""
    found: dict[frozenset[str], list[dict[str, float]]] = defaultdict(list)
    for image in map(image_of, calibrations):
        for record in image.records:
            if alphas := image.fitted_alphas(record, is_multi):
                parts = record.name.split("+")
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


def labelled_blends(blends: Blends, dofs: Sequence[Dof]) -> Iterator[tuple[Label, list[float]]]:
    for alphas in blends.values():
        with suppress(MyoloopError):  # a combination of movements that this wearer does not use
            label = parse_movement("+".join(alphas), dofs)
            parts = name_movement(label, dofs).split("+")
            if alphas.keys() == set(parts):
                yield label, [alphas[part] for part in parts]
