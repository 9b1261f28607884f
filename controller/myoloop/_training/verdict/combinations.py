"""Finds the combinations that are worth a take of their own.

Single movements do not tell which untaught pairs a wearer will get wrong (docs/evaluation.md has
the figures), so these are simply the ones that daily tasks need.
"""

from myoloop._device.calibration import Calibration, setup_of
from myoloop._training.combinations import daily_pairs


def worth_recording(calibration: Calibration) -> tuple[str, ...]:
    setup, recorded = setup_of(calibration), calibration.movements
    if setup.method.mixing in (None, "single"):
        return ()
    return tuple(pair for pair in daily_pairs(recorded, setup.dofs) if pair not in recorded)
