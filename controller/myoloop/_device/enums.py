"""Python's words for the values of the device's enums, taken from the C headers."""

from collections.abc import Iterable
from functools import cache

from myoloop._device._native import ffi


@cache
def words(c_type: str, prefix: str) -> dict[int, str]:
    """For example {1: "no_calibration", ...}, from ML_REASON_NO_CALIBRATION and the rest."""
    elements: dict[int, str] = ffi.typeof(c_type).elements
    return {
        value: name.removeprefix(prefix).lower()
        for value, name in sorted(elements.items())
        if name != f"{prefix}COUNT"
    }


REASONS = words("ml_reason", "ML_REASON_")
STATES = words("ml_state", "ML_STATE_")
PHASES = words("ml_phase", "ML_PHASE_")
METHODS = words("ml_method", "ML_METHOD_")
DRIVERS = words("ml_driver_kind", "ML_DRIVER_")
FAULTS = words("ml_fault", "ML_FAULT_")
GRIPS = words("ml_grip", "ML_GRIP_")
MODES = words("ml_mode", "ML_MODE_")
SLOTS = words("ml_slot", "ML_SLOT_")
TASKS = words("ml_task", "ML_TASK_")
COACH_PHASES = words("ml_coach_phase", "ML_COACH_")
ERRORS = words("ml_error", "ML_ERROR_")


def flagged(bits: int, names: Iterable[str]) -> list[str]:
    """The names whose bits are set, the first being bit 0."""
    return [name for i, name in enumerate(names) if bits >> i & 1]


def value_of(word: str, table: dict[int, str]) -> int:
    return next(value for value, name in table.items() if name == word)


def text_of(field: object) -> str:
    """A name stored in a C struct."""
    stored: bytes = ffi.string(field)
    return stored.decode(errors="replace")
