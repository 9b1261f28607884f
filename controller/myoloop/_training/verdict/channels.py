"""Finds the electrodes that need attention, by comparing each with the others."""

from collections.abc import Iterator

import numpy as np

from myoloop._device.calibration import Calibration, image_of
from myoloop._device.verdict import ChannelFault

_FLAT_RANGE = 0.01  # of the median channel's range
_WEAK_RISE = 0.1  # of the median channel's rise above rest
_NOISY_REST = 4.0  # times the median channel's rest
_NOISY_CONTRAST = 3.0  # its strongest movement over its rest
_COPY_DIFFERENCE = 0.002

ADVICE = {
    "flat": ("flat", "check the electrode and its lead"),
    "weak": ("weak in every movement", "check the contact, or move the electrode over a muscle"),
    "noisy": ("noisy at rest", "moisten the skin, and check the contact and the cable"),
    "copy": ("a copy of an earlier one", "check for a short, or for a column that is there twice"),
}


def channel_faults(calibration: Calibration) -> Iterator[ChannelFault]:
    shown = image_of(calibration).records
    exemplars = np.concatenate([movement.exemplar_amplitudes for movement in shown])
    typical = [np.median(movement.exemplar_amplitudes, axis=0) for movement in shown]
    rest = next(level for level, m in zip(typical, shown, strict=True) if not any(m.label))
    strongest, spread = np.max(typical, axis=0), np.ptp(exemplars, axis=0)
    rise = strongest - rest
    is_flat = spread <= _FLAT_RANGE * np.median(spread)
    is_noisy = (rest > _NOISY_REST * np.median(rest)) & (strongest < _NOISY_CONTRAST * rest)
    is_weak = rise < _WEAK_RISE * np.median(rise)
    for i, channel in enumerate(calibration.used_channels):
        differences = np.abs(exemplars[:, :i] - exemplars[:, i, None]).sum(axis=0)
        is_copy = (differences <= _COPY_DIFFERENCE * exemplars[:, i].sum()).any()
        kinds = {"flat": is_flat[i], "noisy": is_noisy[i], "weak": is_weak[i], "copy": is_copy}
        if kind := next((kind for kind, applies in kinds.items() if applies), None):
            yield ChannelFault(channel, kind)
