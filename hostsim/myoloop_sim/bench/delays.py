"""Where the time goes between a contraction and the command that moves a joint."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass

import numpy as np

from myoloop import decode
from myoloop._internal.device import FILTER_UNITY, TICK_MS, setup_of
from myoloop_sim.bench.buses import BusLoad
from myoloop_sim.bench.spread import Spread
from myoloop_sim.bench.subjects import Subject

_STRONGEST_HZ = 100.0  # about where EMG has most of its power
_ONSETS = 8
_LEAST_INTENT = 0.1


@dataclass(frozen=True)
class Delay:
    """To one limb. The tick is measured, and the other three parts are computed."""

    window_ms: float
    smoothing_ms: float
    tick_ms: float
    wire_ms: float
    contraction_to_movement_ms: float
    arrival_to_last_byte_ms: Spread


@dataclass(frozen=True)
class StepResponse:
    """From a sudden contraction to the end of the window that shows it, in virtual time."""

    first_intent_ms: float
    half_intent_ms: float


def delay(subject: Subject, arrival_to_write_us: Spread, bus: BusLoad) -> Delay:
    setup, sample_ms = setup_of(subject.calibration), 1000 / subject.calibration.rate_hz
    window_ms = sample_ms * (
        (setup.window_samples - 1) / 2
        + setup.step_samples / 2  # on average, until the window next steps
        + _group_delay_samples(setup.band_sections, min(_STRONGEST_HZ * sample_ms / 1000, 0.25))
        + _group_delay_samples(setup.envelope_sections, 0.0)
    )
    smoothing_ms = sample_ms * setup.step_samples * (setup.method.smoothing_taps - 1) / 2
    busy_ms = (bus.round_ticks - 1) * TICK_MS  # the longest wait for the last round to end
    tick_ms, wire_ms = arrival_to_write_us.p50 / 1000, bus.command_ms + busy_ms / 2
    tails_ms = (us / 1000 + bus.command_ms + busy_ms for us in astuple(arrival_to_write_us)[1:])
    return Delay(
        window_ms,
        smoothing_ms,
        tick_ms,
        wire_ms,
        contraction_to_movement_ms=window_ms + smoothing_ms + tick_ms + wire_ms,
        arrival_to_last_byte_ms=Spread(tick_ms + wire_ms, *tails_ms),
    )


def _group_delay_samples(sections: Iterable[tuple[int, ...]], cycles_per_sample: float) -> float:
    lags = np.arange(3)
    turns = np.exp(-2j * np.pi * cycles_per_sample * lags)

    def lag(*coefficients: int) -> float:
        terms = np.array(coefficients) * turns
        return float((terms @ lags / terms.sum()).real)

    return sum(lag(*s[:3]) - lag(FILTER_UNITY, *s[3:]) for s in sections)


def step_response(subject: Subject) -> StepResponse | None:
    """None unless the decoder takes the subject's rest for rest, and its contraction for one."""
    calibration, found = subject.calibration, []
    for onset in range(_ONSETS):  # at different phases of the step, and of the noise
        rest = subject.rest[onset * subject.step_rows // _ONSETS :]
        contraction = np.roll(subject.contraction, onset * len(subject.contraction) // _ONSETS, 0)
        decided = decode(calibration, np.concatenate([rest, contraction]))
        since_ms = 1000 * (decided.t_s - len(rest) / calibration.rate_hz)
        intent, is_after = np.abs(decided.intent).max(axis=1), since_ms > 1e-6
        steady = np.median(intent[since_ms > since_ms[-1] / 2])
        if steady >= _LEAST_INTENT and not intent[~is_after][-1]:
            found.append([since_ms[is_after & (intent > least)][0] for least in (0, steady / 2)])
    return StepResponse(*np.median(found, axis=0).tolist()) if found else None
