"""MATLAB files whose layout tells their rate and their labels."""

from pathlib import Path

import numpy as np

from myoloop._base.errors import MyoloopError, blamed_on
from myoloop._io.recordings.formats.arrays import ArrayRecording, Variables, stretches_of_labels
from myoloop._io.recordings.names import find_column
from myoloop._io.recordings.reading import Reading
from myoloop._io.recordings.recording import Recording
from myoloop._io.recordings.stretches import Stretch

# Atzori et al. 2014. Only the later databases have a variable for the rate.
_NINAPRO_HZ_BY_CHANNELS = {10: 100.0, 12: 2000.0}
_FINGERS = ("index", "middle", "ring", "little")
_EXERCISE_A = (
    *(f"{finger}_{way}" for finger in _FINGERS for way in ("flexion", "extension")),
    *(f"thumb_{way}" for way in ("adduction", "abduction", "flexion", "extension")),
)
_EXERCISE_B = {5: "open", 6: "close", 9: "supination", 10: "pronation", 13: "flexion"}
_EXERCISE_B |= {14: "extension", 15: "radial", 16: "ulnar", 17: "extension+close"}
# The databases number their exercises differently, so each is known by how many movements it has.
_NINAPRO_MOVEMENTS = {12: dict(enumerate(_EXERCISE_A, 1)), 17: _EXERCISE_B}

_BIOPATREC_FIELDS = ("tdata", "sF", "cT", "rT", "nR", "mov")
_FLEXEMG_FIELDS = ("labelnames", "sequence", "timegest", "timerest", "reps", "lsbmV")
_FLEXEMG_CHANNELS, _FLEXEMG_HZ = 64, 1000.0


def open_ninapro(path: Path, variables: Variables, reading: Reading) -> Recording | None:
    if not {"emg", "restimulus", "rerepetition"} <= variables.keys():
        return None
    own = Reading(columns=reading.columns)
    recording = ArrayRecording(path, "NinaPro", variables["emg"], own, are_channels=True)
    stated = variables.get("frequency")
    default_hz = _NINAPRO_HZ_BY_CHANNELS.get(variables["emg"].size // recording.rows)
    recording.rate_hz = default_hz if stated is None else float(stated.item())
    others = [name for name, array in variables.items() if array.size > 1 and name != "emg"]
    recording.ignored_columns += tuple(f"variable {name}" for name in others)
    with blamed_on(path):
        cue = others[find_column(reading.labels or "restimulus", others, "--labels")]
    codes = variables[cue]
    # Some files' labels are a few samples longer or shorter than their EMG.
    if codes.ndim != 1 or abs(len(codes) - recording.rows) > 0.01 * recording.rows:
        raise MyoloopError(
            f"{path}: {cue} is not a label for each sample: name another (--labels)."
        )
    recording.known_stretches = stretches_of_labels([codes[: recording.rows]])
    if cue.endswith("stimulus"):
        moved = set(np.unique(codes).tolist()) - {0}
        names = (
            _NINAPRO_MOVEMENTS.get(len(moved), {}) if max(moved, default=0) == len(moved) else {}
        )
        recording.movement_by_code = {"0": "rest"} | {str(c): name for c, name in names.items()}
    return recording


def open_biopatrec(path: Path, variables: Variables, reading: Reading) -> Recording | None:
    """Each movement has a recording of holds and pauses in turn. They are read end to end."""
    if not all(f"recSession.{field}" in variables for field in _BIOPATREC_FIELDS):
        return None
    _refuse_labels(path, reading)
    samples, *numbers, names = (variables[f"recSession.{field}"] for field in _BIOPATREC_FIELDS)
    rate_hz, hold_s, pause_s, repetitions = (float(number.item()) for number in numbers)
    movements, rows = [str(name).strip() for name in names.ravel()], len(samples)
    table = (
        samples.reshape(rows, -1, len(movements))
        .transpose(2, 0, 1)
        .reshape(rows * len(movements), -1)
    )
    own = Reading(columns=reading.columns)
    recording = ArrayRecording(path, "BioPatRec", table, own, are_channels=True)
    recording.rate_hz, recording.known_stretches = rate_hz, []
    for index, movement in enumerate(movements):
        for count in range(min(int(repetitions), rows)):
            # The muscles take the first half of a pause to relax.
            parts_s = {movement: (0, hold_s), "rest": (hold_s + pause_s / 2, hold_s + pause_s)}
            for label, edges_s in parts_s.items():
                start, stop = (
                    index * rows + min(round((count * (hold_s + pause_s) + edge_s) * rate_hz), rows)
                    for edge_s in edges_s
                )
                if stop > start:
                    recording.known_stretches.append(Stretch(label, start, stop, count + 1))
    return recording


def open_flexemg(path: Path, variables: Variables, reading: Reading) -> Recording | None:
    """Moin et al. 2018: a rest, and then a hold of each movement. The last 32 columns are zero."""
    if "raw" not in variables or not all(f"p.{field}" in variables for field in _FLEXEMG_FIELDS):
        return None
    _refuse_labels(path, reading)
    names, sequence, hold_ms, rest_ms, rounds, step_mv = (
        variables[f"p.{f}"] for f in _FLEXEMG_FIELDS
    )
    table, own = variables["raw"][:, :_FLEXEMG_CHANNELS], Reading(columns=reading.columns)
    recording = ArrayRecording(path, "flexemg", table, own, are_channels=True)
    if (width := variables["raw"].shape[1]) > _FLEXEMG_CHANNELS:
        recording.ignored_columns += (f"columns {_FLEXEMG_CHANNELS + 1}-{width}",)
    recording.rate_hz, recording.microvolts_per_unit = _FLEXEMG_HZ, 1000 * float(step_mv.item())
    recording.movement_by_code = {"raise": "extension", "lower": "flexion"}
    if rounds.item() == 1:  # the published files have no more, so where others would lie is unknown
        hold, rest = int(hold_ms.item()), int(rest_ms.item())  # a row is a millisecond
        held = [
            Stretch(str(names.ravel()[int(code) - 1]), rest + i * hold, rest + (i + 1) * hold)
            for i, code in enumerate(sequence.ravel())
        ]
        stretches = [Stretch("rest", 0, rest), *held]
        recording.known_stretches = [s for s in stretches if s.stop <= recording.rows]
    return recording


def _refuse_labels(path: Path, reading: Reading) -> None:
    if reading.labels is not None:
        raise MyoloopError(f"{path} has only the labels of its own protocol: leave out --labels.")
