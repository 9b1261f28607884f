"""Plays recorded takes to a virtual device, and reads back what it trained."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from myoloop._calibration import Calibration
from myoloop._errors import MyoloopError, blamed_on
from myoloop._fitting.blank import Settings, Signal, blank_calibration
from myoloop._fitting.takes import Take, read_takes, span_of
from myoloop._link.device import Device, RefusedError
from myoloop._link.virtual import VirtualDevice
from myoloop._movements import Dof, dofs_in_use, known_dofs, parse_movement
from myoloop._presets import choose_preset
from myoloop._samples import HEADROOM, Values, as_values, check_rate, peak, to_counts


@dataclass(frozen=True)
class _Cut:
    """A take that has been checked."""

    movement: str
    values: Values
    span: range
    origin: str


def train(
    takes: Iterable[Take] | str | os.PathLike[str],
    rate_hz: float | None = None,
    *,
    method: str | None = None,
    preset: str | None = None,
    mains_hz: int = 50,
    dofs: Sequence[Dof] = (),
    seed: int = 0,
) -> Calibration:
    """Train the device on takes, or on the manifest at a path.

    `rate_hz` may be left out only for a manifest whose recordings have a time column. Without a
    `preset`, the front end is chosen from the signal. `dofs` declares DOFs of your own.
    """
    settings = Settings(method, preset, mains_hz, seed, dofs)
    if isinstance(takes, str | os.PathLike):
        return train_from_manifest(Path(takes), rate_hz, settings)
    if rate_hz is None:
        raise MyoloopError("arrays do not tell their rate: give rate_hz.")
    return train_from_takes(list(takes), rate_hz, settings, "the takes")


def train_from_manifest(manifest: Path, rate_hz: float | None, settings: Settings) -> Calibration:
    if rate_hz is not None:
        check_rate(rate_hz)
    return train_from_takes(*read_takes(manifest, rate_hz), settings, str(manifest))


def train_from_takes(
    takes: Sequence[Take], rate_hz: float, settings: Settings, origin: str
) -> Calibration:
    check_rate(rate_hz)
    cuts = _checked(takes, rate_hz)
    known = known_dofs(settings.declared_dofs)
    labels = set()
    for cut in cuts:
        with blamed_on(cut.origin):
            labels.add(parse_movement(cut.movement, known))
    with blamed_on(origin):
        dofs = dofs_in_use(labels, known)
        signal = _describe(cuts, rate_hz, settings.preset)
    blank = blank_calibration(signal, dofs, len(labels), settings)
    device = VirtualDevice(blank)
    _play(device, blank, cuts)
    with blamed_on(origin):
        return device.train()


def train_in(device: Device, blank: Calibration, takes: Sequence[Take]) -> Calibration:
    """Train a device that may be in use. If that fails, it gets its old calibration back."""
    try:
        previous = device.download()
    except RefusedError:  # it has none, or only half of one
        previous = None
    try:
        device.upload(blank)
        _play(device, blank, _checked(takes, blank.rate_hz))
        return device.train()
    except BaseException:
        with suppress(MyoloopError):  # the first error is the one to tell
            if previous:
                device.upload(previous)
        raise


def _checked(takes: Sequence[Take], rate_hz: float) -> list[_Cut]:
    converted: dict[int, Values] = {}
    cuts: list[_Cut] = []
    for number, take in enumerate(takes, 1):
        origin = take.origin or f"take {number}"
        with blamed_on(origin):
            if id(take.samples) not in converted:
                converted[id(take.samples)] = as_values(take.samples)
            values = converted[id(take.samples)]
            if cuts and values.shape[1] != cuts[0].values.shape[1]:
                raise MyoloopError(
                    f"this take has {values.shape[1]} channels and the first has"
                    f" {cuts[0].values.shape[1]}: use recordings from one sensor."
                )
            cuts.append(_Cut(take.movement, values, span_of(take, len(values), rate_hz), origin))
    return cuts


def _by_recording(cuts: Sequence[_Cut]) -> list[list[_Cut]]:
    groups: dict[int, list[_Cut]] = {}
    for cut in cuts:
        groups.setdefault(id(cut.values), []).append(cut)
    return [sorted(group, key=lambda cut: cut.span.start) for group in groups.values()]


def _describe(cuts: Sequence[_Cut], rate_hz: float, preset: str | None) -> Signal:
    spans = [cut.values[cut.span.start : cut.span.stop] for cut in cuts]
    highest = np.fmax.reduce([np.fmax.reduce(span, initial=-np.inf) for span in spans])
    lowest = np.fmin.reduce([np.fmin.reduce(span, initial=np.inf) for span in spans])
    if not (highest > lowest).any():
        raise MyoloopError(
            "the signal is all zero, constant or lost: check the electrodes, and record again."
        )
    largest = max(peak(group[0].values) for group in _by_recording(cuts))
    preset = preset or choose_preset(spans, rate_hz)
    return Signal(rate_hz, spans[0].shape[1], HEADROOM * largest, preset)


def _play(device: Device, calibration: Calibration, cuts: Sequence[_Cut]) -> None:
    for group in _by_recording(cuts):
        counts = to_counts(group[0].values, calibration._setup.scale_log2)
        played = len(counts)
        for cut in group:
            if cut.span.start < played:
                played = 0  # the index going back restarts the filters, as a new recording needs
            device.open_take(parse_movement(cut.movement, calibration._dofs), cut.span)
            device.send_samples(played, counts[played : cut.span.stop])
            played = cut.span.stop
            if not device.status().take_windows:
                needed_s = calibration._setup.window_samples / calibration.rate_hz
                settle_s = calibration._setup.settle_samples / calibration.rate_hz
                after = f", later than the first {settle_s:g} s of its file" if settle_s else ""
                raise MyoloopError(
                    f"{cut.origin}: the take has no usable window: it needs at least"
                    f" {needed_s:.2g} s with no lost samples{after}."
                )
