"""The recordings that takes are cut from, which must all be of one signal."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from myoloop._base.errors import MyoloopError
from myoloop._device.samples import Values, peak, rates_agree
from myoloop._io.recordings import ManifestRow, Reading, Recording, open_recording
from myoloop._io.recordings.names import key_of, some_of
from myoloop._io.recordings.stretches import count_changes, like_labels

_UNIT_TOLERANCE = 0.01


class RecordingCache:
    """Reads each once, and puts its channels in the order of the first that names them."""

    def __init__(
        self, rate_hz: float | None, reading: Reading, warn: Callable[[str], None]
    ) -> None:
        self.rate_hz, self._reading, self._warn = rate_hz, reading, warn
        self._read: dict[tuple[Path, str | None], tuple[Recording, Values]] = {}
        self._named: Recording | None = None
        self._with_unit: Recording | None = None
        self._has_other_names = False

    def open(self, row: ManifestRow) -> tuple[Recording, Values]:
        key = row.file, row.variable or self._reading.variable
        if key not in self._read:
            recording = open_recording(row.file, replace(self._reading, variable=key[1]))
            self._check_rate(recording)
            self._check_unit(recording)
            order, values = self._order(recording), recording.read()
            self._read[key] = recording, values if order is None else values[:, order]
            for doubt in recording.doubts:
                self._warn(f"{recording.path}: {doubt}")
        return self._read[key]

    @property
    def names(self) -> tuple[str, ...]:
        if self._named:
            return self._named.names
        return next((recording.names for recording, _ in self._read.values()), ())

    @property
    def paths(self) -> list[Path]:
        return list(dict.fromkeys(recording.path for recording, _ in self._read.values()))

    @property
    def preset(self) -> str | None:
        presets = {recording.preset for recording, _ in self._read.values()}
        return presets.pop() if len(presets) == 1 else None

    @property
    def full_scale(self) -> float | None:
        scales = [r.stated_full_scale(peak(values)) or 0 for r, values in self._read.values()]
        return max(scales) if scales and all(scales) else None

    def check_for_labels(self) -> None:
        """Trained on as a channel, they would give a perfect verdict and a useless decoder."""
        arrays = [values for _, values in self._read.values()]
        if len({values.shape[1] for values in arrays}) == 1:
            between_files = count_changes(np.array([values[0] for values in arrays]))
            changes = sum(map(count_changes, arrays), between_files)
            for channel in like_labels(changes, sum(map(len, arrays)))[:1]:
                self._warn(
                    f"channel {channel + 1} of {self.paths[0]} steps like labels: if it holds them,"
                    " say so (--labels)."
                )

    def _check_rate(self, recording: Recording) -> None:
        self.rate_hz = self.rate_hz or recording.rate_hz
        if self.rate_hz and recording.rate_hz and not rates_agree(recording.rate_hz, self.rate_hz):
            raise MyoloopError(
                f"{recording.path} is sampled at {recording.rate_hz:g} Hz, not {self.rate_hz:g}"
                " Hz: use recordings of one rate, and that rate."
            )

    def _check_unit(self, recording: Recording) -> None:
        if size := recording.microvolts_per_unit:
            first = self._with_unit = self._with_unit or recording
            if not math.isclose(size, first.microvolts_per_unit or 0, rel_tol=_UNIT_TOLERANCE):
                raise MyoloopError(
                    f"{recording.path} is in units of {size:g} microvolts, and {first.path} of"
                    f" {first.microvolts_per_unit:g}: save them in one unit."
                )

    def _order(self, recording: Recording) -> list[int] | None:
        """None is as they stand."""
        if not any(recording.names):
            return None
        first = self._named = self._named or recording
        keys, wanted = ([key_of(name) for name in r.names] for r in (recording, first))
        if keys == wanted or len(keys) != len(wanted):  # the takes' check reports a wrong count
            return None
        if set(keys) == set(wanted) and len(set(keys)) == len(keys):
            return [keys.index(key) for key in wanted]
        pairs = zip(recording.names, first.names, strict=True)
        ours, theirs = zip(*((a, b) for a, b in pairs if key_of(a) != key_of(b)), strict=True)
        difference = (
            f"{recording.path} has {some_of(ours)} where {first.path} has {some_of(theirs)}"
        )
        if set(keys) & set(wanted):
            raise MyoloopError(f"{difference}: give the same channels the same names.")
        if not self._has_other_names:
            self._warn(f"{difference}, so they are matched by their order.")
            self._has_other_names = True
        return None
