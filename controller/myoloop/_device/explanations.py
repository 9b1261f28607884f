"""A device's reasons, faults and events, in a user's words."""

from typing import Any

from myoloop._device._native import lib
from myoloop._device.calibration import Calibration
from myoloop._device.enums import ERRORS, FAULTS, GRIPS, REASONS, SLOTS, TASKS
from myoloop._device.movements import REST
from myoloop._device.rigs.rig import ROLES

_REASONS = {
    "no_calibration": "there is no calibration",
    "settling": "the filters are settling",
    "samples_lost": "samples were lost",
    "no_samples": "no samples are arriving",
    "stalled": "the loop was stalled",
    "hand_offline": "the hand is not ready",
    "wrist_offline": "the wrist is not ready",
    "channel_lost": "a channel gives no values",
    "channel_flat": "a channel is flat",
    "channel_stuck": "a channel is stuck",
    "mains_hum": "a channel hums",
    "cable_sway": "a channel sways",
    "retraining": "retraining without the bad channels",
    "too_many_bad_channels": "too many channels are bad",
    "erasing": "erasing flash",
    "released": "the release is opening the hand",
    "coaching": "it is showing the wearer each movement",
}
# Each is what is wrong, and the remedy.
CHANNEL_FAULTS = {
    "channel_lost": ("gives no values", "check its lead, and the sensor's settings"),
    "channel_flat": ("is flat", "check its lead and its power"),
    "channel_stuck": ("is stuck", "check its lead, and lower its gain"),
    "mains_hum": ("has mains hum", "press the electrode on, and moisten the skin"),
    "cable_sway": ("has slow swings", "fix its cable down, and tighten the socket"),
}
PORT_FAULTS = {
    "silent": ("does not answer", "check its cable, power, baud rate and IDs"),
    "port_gone": ("has lost its port", "plug its adapter back in"),
    "garbled": ("sends damaged replies", "check its cable, ground and baud rate"),
    "echo": ("is on an adapter that echoes", "that is ignored, and needs nothing"),
    "overheated": ("is hot", "let go of any load, and let it cool"),
    "watchdog_tripped": ("has had its watchdog stop it", "if that recurs, check its cable"),
    "restarted": ("has restarted", "if that recurs, check its battery"),
    "shut_down": ("has a servo that shut down", "let it cool, and press the mode button"),
    "misconfigured": ("cannot be driven", "check each servo's type, mode and limits"),
    "limp": ("is limp since its power came on", "open the hand once, or move each wrist joint"),
}
_PLAIN_EVENTS = {
    lib.ML_EVENT_STARTED: "started",
    lib.ML_EVENT_MODEL_SWAPPED: "took up a new model",
    lib.ML_EVENT_LOADED: "loaded a calibration",
    lib.ML_EVENT_TRAINING_FAILED: "trained",
    lib.ML_EVENT_STAND_IN: "retrained without the bad channels",
    lib.ML_EVENT_STORED: "wrote its flash",
    lib.ML_EVENT_COACHED: "finished what it was asked to do",
}


def explain_reason(reason: str) -> str:
    return _REASONS.get(reason, reason.replace("_", " "))


def coached_movement(number: int, calibration: Calibration | None) -> str:
    """The name of an ml_coach_status's movement."""
    dofs = calibration._dofs if calibration else ()
    names = [REST, *(name for dof in dofs for name in (dof.positive, dof.negative))]
    return (names[number] if number < len(names) else None) or f"movement {number}"


def explain_event(event: Any, calibration: Calibration | None) -> str:
    """The calibration tells which of the signal's columns a channel is."""
    kind, subject, detail = event.kind, event.subject, event.detail
    columns = calibration.used_channels if calibration else ()
    channel = 1 + (columns[subject] if subject < len(columns) else subject)
    failure = f" - failed: {ERRORS.get(detail, '?').replace('_', ' ')}" if detail else ""
    match kind:
        case lib.ML_EVENT_GATE:
            return f"hold: {explain_reason(REASONS.get(detail, '?'))}" if detail else "run"
        case lib.ML_EVENT_CHANNEL_LEFT_OUT if REASONS.get(detail) in CHANNEL_FAULTS:
            problem, remedy = CHANNEL_FAULTS[REASONS[detail]]
            return f"channel {channel} {problem}, and is left out: {remedy}"
        case lib.ML_EVENT_CHANNEL_BACK:
            return f"channel {channel} is healthy again"
        case lib.ML_EVENT_FAULT if detail in FAULTS:
            return "the {} {}: {}".format(ROLES[subject], *PORT_FAULTS[FAULTS[detail]])
        case lib.ML_EVENT_FAULT_OVER if detail in FAULTS:
            return f"the {ROLES[subject]} has recovered ({FAULTS[detail].replace('_', ' ')})"
        case lib.ML_EVENT_GRIP:
            return f"grip: {GRIPS.get(subject, '?')}{failure}"
        case lib.ML_EVENT_RECALLED:
            return f"read from flash: {SLOTS.get(subject, '?')}{failure}"
        case lib.ML_EVENT_COACHING:
            return f"asked to {TASKS.get(subject, '?').replace('_', ' ')}{failure}"
        case lib.ML_EVENT_COACHED if detail:
            return f"gave up at {coached_movement(subject, calibration)}{failure}"
        case lib.ML_EVENT_BATTERY:
            return f"the battery is {'low' if subject else 'no longer low'} ({detail / 1000:.2f} V)"
    is_count = kind == lib.ML_EVENT_MODEL_SWAPPED
    return _PLAIN_EVENTS.get(kind, f"event {kind}") + ("" if is_count else failure)
