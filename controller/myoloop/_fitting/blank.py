"""The untrained calibration that configures a device."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from myoloop._calibration import Calibration, aligned_memory
from myoloop._enums import METHODS, value_of
from myoloop._errors import MyoloopError, listed, quoted
from myoloop._movements import Dof
from myoloop._native import ffi, lib
from myoloop._presets import design
from myoloop._rigs.layout import Layout
from myoloop._samples import check_rate, scale_log2_for

_DEAD_ZONE = 0.2
_FULL_OUTPUT = 0.85
_USUAL_CAPACITY = 16  # leaves a device room for further movements, such as combinations
_USUAL_CHANNELS = 16  # above this, a spare record costs too much


@dataclass(frozen=True)
class Settings:
    """A user's choices for a new calibration. None is the default, or chosen from the signal."""

    method: str | None = None
    preset: str | None = None
    mains_hz: int = 50
    seed: int = 0
    declared_dofs: Sequence[Dof] = ()
    layout: Layout = field(default_factory=Layout)

    def __post_init__(self) -> None:
        if self.method is not None and self.method not in METHODS.values():
            raise MyoloopError(
                f"the method {quoted(self.method)} is unknown: use {listed(METHODS.values())}."
            )
        if self.mains_hz not in (50, 60) or not isinstance(self.mains_hz, int):
            raise MyoloopError(f"mains cannot be {self.mains_hz} Hz: use 50 or 60.")
        if not 0 <= self.seed < 2**32:
            raise MyoloopError(f"the seed cannot be {self.seed}: use 0 to {2**32 - 1}.")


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
    spare_capacity = _USUAL_CAPACITY if signal.channels <= _USUAL_CHANNELS else 2
    fields = {
        "rate_millihertz": round(signal.rate_hz * 1000),
        "seed": settings.seed,
        "channel_count": signal.channels,
        "step_samples": front_end.step_samples,
        "window_samples": front_end.step_samples * front_end.preset.window_steps,
        "settle_samples": front_end.settle_samples,
        "scale_log2": scale_log2_for(signal.full_scale),
        "dead_zone": round(_DEAD_ZONE * lib.ML_ONE),
        "full_output": round(_FULL_OUTPUT * lib.ML_ONE),
        "amplitude_kind": front_end.preset.amplitude_kind,
        "band_sections": len(front_end.band_sections),
        "envelope_sections": len(front_end.envelope_sections),
        "mains_hz": settings.mains_hz,
        "method": value_of(settings.method or "ridge", METHODS),
        "smoothing_taps": front_end.preset.smoothing_taps,
        "dof_count": len(dofs),
        "movement_capacity": max(movement_count, spare_capacity),
        "preset": preset.encode(),
        "sections": front_end.band_sections + front_end.envelope_sections,
        "dofs": [(d.name.encode(), d.positive.encode(), (d.negative or "").encode()) for d in dofs],
        "neighbours": settings.layout.neighbours(signal.channels),
    }
    setup = ffi.new("ml_setup *", fields)
    if not lib.ml_setup_is_valid(setup):
        raise ValueError(f"the device refuses this setup: {fields}")
    size = lib.ml_calibration_size(setup)
    image = aligned_memory(size)
    lib.ml_calibration_create(image, setup)
    return Calibration(bytes(ffi.buffer(image, size)))
