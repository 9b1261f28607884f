"""The front ends: filters and windows, designed here in floating point and run by the device."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from myoloop._base.errors import MyoloopError, listed, quoted
from myoloop._device.limits import FILTER_UNITY
from myoloop._device.samples import Values

Section = tuple[int, int, int, int, int]  # b0, b1, b2, a1, a2

SETTLE_S = 0.5
_HIGHEST_EDGE = 0.45  # of the rate
_HD_FROM_HZ = 500
_JUDGED_VALUES = 4_000_000  # of a long or wide signal, every nth block tells as much


@dataclass(frozen=True)
class Preset:
    amplitude_kind: str
    step_s: float
    window_steps: int
    has_band_pass: bool = False
    has_notch: bool = False
    envelope_filter: tuple[int, float] | None = None  # order, and corner in hertz
    smoothing_taps: int = 1


PRESETS = {
    "myo": Preset("rms", 0.04, 5),
    "myo-filtered": Preset("rms", 0.04, 5, has_band_pass=True, has_notch=True),
    "hd": Preset("rms", 0.01, 10, has_band_pass=True, has_notch=True, smoothing_taps=7),
    "hd-mav": Preset("rectified", 25 / 2048, 4, has_band_pass=True, envelope_filter=(2, 2.0)),
    "envelope": Preset("envelope", 0.02, 1, envelope_filter=(1, 1.5)),
}


@dataclass(frozen=True)
class FrontEnd:
    """A preset at one rate, in the device's numbers."""

    preset: str
    amplitude_kind: str
    step_samples: int
    window_samples: int
    settle_samples: int
    band_sections: tuple[Section, ...]
    envelope_sections: tuple[Section, ...]
    notches_both_mains: bool


def design(
    name: str, rate_hz: float, mains_hz: int, window: tuple[float, int] | None = None
) -> FrontEnd:
    """A method's own `window`, as a step in seconds and a count of steps, does all the averaging.

    Such a method reads the signal's spectrum too, so it gets a narrow notch at the other mains.
    """
    if name not in PRESETS:
        raise MyoloopError(f"the preset {quoted(name)} is unknown: use {listed(PRESETS)}.")
    preset = PRESETS[name]
    if window:
        preset = replace(preset, step_s=window[0], window_steps=window[1], envelope_filter=None)
    band: list[Section] = []
    if preset.has_band_pass:
        edges_hz = [min(20, rate_hz / 5), min(500, _HIGHEST_EDGE * rate_hz)]
        band += _butterworth(5, edges_hz, "bandpass", rate_hz)
    if preset.has_notch and mains_hz + 5 < _HIGHEST_EDGE * rate_hz:
        band += _butterworth(2, [mains_hz - 5, mains_hz + 5], "bandstop", rate_hz)
    other_hz = 110 - mains_hz
    notches_both = bool(window) and preset.has_notch and _HIGHEST_EDGE * rate_hz > 65
    if notches_both:
        band += _butterworth(1, [other_hz - 3, other_hz + 3], "bandstop", rate_hz)
    envelope = []
    if preset.envelope_filter:
        order, corner_hz = preset.envelope_filter
        envelope = _butterworth(order, corner_hz, "lowpass", rate_hz)
    step_samples = max(1, round(preset.step_s * rate_hz))
    return FrontEnd(
        name,
        preset.amplitude_kind,
        step_samples,
        window_samples=step_samples * preset.window_steps,
        settle_samples=round(SETTLE_S * rate_hz) if band else 0,
        band_sections=tuple(band),
        notches_both_mains=notches_both,
        envelope_sections=tuple(map(_with_unit_dc_gain, envelope)),
    )


def _butterworth(
    order: int, edges_hz: float | list[float], kind: str, rate_hz: float
) -> list[Section]:
    from scipy import signal  # most of a second to import, and a Myo needs no filter

    rows = signal.butter(order, edges_hz, kind, fs=rate_hz, output="sos")  # type: ignore[call-overload]
    return [
        (b0, b1, b2, a1, a2)
        for b0, b1, b2, _, a1, a2 in np.rint(rows * FILTER_UNITY).astype(int).tolist()
    ]


def _with_unit_dc_gain(section: Section) -> Section:
    """A slow low-pass has coefficients so small that rounding them shifts its gain."""
    b0, _, b2, a1, a2 = section
    return b0, FILTER_UNITY + a1 + a2 - b0 - b2, b2, a1, a2


def choose_preset(recordings: Sequence[Values], rate_hz: float) -> str:
    """Tell raw EMG from envelopes, and see whether it has an offset that needs filtering out."""
    size, channels = max(4, round(0.1 * rate_hz)), recordings[0].shape[1]
    stride = 1 + sum(values.size for values in recordings) // _JUDGED_VALUES
    cut = (v[: len(v) // size * size].reshape(-1, size, channels)[::stride] for v in recordings)
    blocks = np.concatenate([whole[np.isfinite(whole).all(axis=(1, 2))] for whole in cut])
    is_offset = False
    if len(blocks):
        floor, ceiling = np.percentile(blocks.mean(axis=1), [5, 95], axis=0)
        quiet, loud = np.percentile(np.diff(blocks, axis=1).std(axis=1), [25, 95], axis=0)
        rise = ceiling - floor
        # Effort raises an envelope's mean from near zero. It widens raw EMG about its mean.
        is_envelope = (rise > loud) & (-0.2 * rise < floor) & (floor < 2 * rise)
        if 2 * is_envelope.sum() >= max(1, (rise > 0).sum()):
            return "envelope"
        is_offset = bool(((np.abs(floor + ceiling) / 2 > 2 * quiet) & (quiet > 0)).any())
    return default_raw_preset(rate_hz, is_offset)


def default_raw_preset(rate_hz: float, is_offset: bool = False) -> str:
    if rate_hz >= _HD_FROM_HZ:
        return "hd"
    return "myo-filtered" if is_offset else "myo"
