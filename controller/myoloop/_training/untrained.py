"""Calibrations for a device to train: empty ones, and ones with another's records."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from myoloop._device._native import ffi, lib
from myoloop._device.calibration import Calibration, aligned_memory
from myoloop._device.movements import SWITCH_DOF, Dof
from myoloop._device.presets import PRESETS, design
from myoloop._device.samples import check_rate, scale_log2_for
from myoloop._training.methods import BOARD_CHANNELS, apply_method
from myoloop._training.settings import Method, Settings

_USUAL_CAPACITY = 16  # leaves a board room for further movements, such as combinations


@dataclass(frozen=True)
class Signal:
    """What a calibration must know of a source, or of a set of recordings."""

    rate_hz: float
    channels: int
    full_scale: float
    preset: str


def blank_calibration(
    signal: Signal, dofs: Sequence[Dof], movement_count: int, settings: Settings
) -> Calibration:
    check_rate(signal.rate_hz)
    preset = settings.preset or signal.preset
    front_end = design(preset, signal.rate_hz, settings.mains_hz)
    picks = settings.picks_among(signal.channels)
    spare_capacity = _USUAL_CAPACITY if len(picks) <= BOARD_CHANNELS else 2
    fields = {
        "rate_millihertz": round(signal.rate_hz * 1000),
        "channel_count": len(picks),
        "source_channels": signal.channels,
        "step_samples": front_end.step_samples,
        "window_samples": front_end.step_samples * front_end.preset.window_steps,
        "settle_samples": front_end.settle_samples,
        "scale_log2": scale_log2_for(signal.full_scale),
        "amplitude_kind": front_end.preset.amplitude_kind,
        "band_sections": len(front_end.band_sections),
        "envelope_sections": len(front_end.envelope_sections),
        "mains_hz": settings.mains_hz,
        "dof_count": len(dofs),
        "switch_dofs": sum((dof.name == SWITCH_DOF.name) << i for i, dof in enumerate(dofs)),
        "movement_capacity": max(movement_count, spare_capacity),
        "preset": preset.encode(),
        "sections": front_end.band_sections + front_end.envelope_sections,
        "dofs": [(d.name.encode(), d.positive.encode(), (d.negative or "").encode()) for d in dofs],
        "neighbours": settings.layout.neighbours_among(picks, signal.channels),
        "picks": picks,
    }
    setup = ffi.new("ml_setup *", fields)
    blends = apply_method(setup, settings.method, dofs, front_end.preset.smoothing_taps)
    return _Draft(setup, blends).sealed()


def with_method(calibration: Calibration, method: Method) -> Calibration:
    """An untrained calibration of the same takes, for another method."""
    setup = ffi.new("ml_setup *", calibration._setup[0])
    taps = PRESETS.get(calibration.preset, PRESETS["myo"]).smoothing_taps
    draft = _Draft(setup, apply_method(setup, method, calibration._dofs, taps))
    draft.copy_part("baselines", calibration)
    return draft.sealed()


def with_capacity(calibration: Calibration, movement_count: int) -> Calibration:
    """The same calibration, with records for at least so many movements."""
    setup = ffi.new("ml_setup *", calibration._setup[0])
    setup.movement_capacity = max(setup.movement_capacity, movement_count)
    draft = _Draft(setup, [])
    draft.copy_part("blends", calibration)
    return draft.sealed()


class _Draft:
    def __init__(self, setup: Any, blends: Sequence[object]) -> None:
        if not lib.ml_setup_is_valid(setup):
            raise ValueError("the device refuses this setup")
        self._size = lib.ml_calibration_size(setup)
        self._image = aligned_memory(self._size)
        lib.ml_calibration_create(self._image, setup)
        self._view = lib.ml_calibration_view(self._image)
        self._view.blends[0 : len(blends)] = blends

    def copy_part(self, first_part: str, source: Calibration) -> None:
        """Copies all of the source's image from this part on."""
        start = ffi.cast("uint8_t *", getattr(source._view, first_part))
        ffi.memmove(getattr(self._view, first_part), start, source._image + source._size - start)

    def sealed(self) -> Calibration:
        lib.ml_calibration_seal(ffi.addressof(self._view))
        return Calibration(bytes(ffi.buffer(self._image, self._size)))
