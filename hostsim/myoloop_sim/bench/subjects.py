"""The calibrations that are timed, each with a signal that it decodes as a wearer's."""

from dataclasses import dataclass

import numpy as np

from myoloop import Calibration, Take, train
from myoloop._internal.device import REST, Values, image_of, setup_of
from myoloop._internal.training import DEFAULT_METHOD
from myoloop_sim.sensors.myo_signal import WEARER_UNITS_PER_COUNT, as_counts
from myoloop_sim.wearer import Anatomy, Wearer

DEFAULT, OWN = "default", "calibration"
STANDARD = {  # channels, rate in hertz, front end, decoder
    "myo8": (8, 200.0, "myo", "ridge"),
    "hd16": (16, 2048.0, "hd", "ridge"),
    "hd192": (192, 2048.0, "hd", "ridge"),
    DEFAULT: (8, 200.0, "myo", DEFAULT_METHOD),
}

_MOVEMENTS = ("close", "open", "flexion", "extension", "pronation", "supination")
_RISE_S = 0.7  # by when the wearer has reacted, and the filters have settled
_HELD_S = 1.5


@dataclass(frozen=True, eq=False)
class Subject:
    name: str
    calibration: Calibration
    rest: Values  # a whole number of steps, and as many as the other
    contraction: Values

    @property
    def step_rows(self) -> int:
        return setup_of(self.calibration).step_samples

    @property
    def step_s(self) -> float:
        return self.step_rows / self.calibration.rate_hz

    @property
    def signal(self) -> Values:
        """For playing in a loop. It relaxes slowly, or an envelope would undershoot to nothing."""
        share = np.linspace(1, 0, len(self.rest))[:, None] ** 3
        relaxing = share * self.contraction + (1 - share) * self.rest
        return np.concatenate([self.rest, self.contraction, relaxing])


def standard_subject(name: str) -> Subject:
    channels, rate_hz, preset, method = STANDARD[name]
    wearer = Wearer(Anatomy(channels, rate_hz))
    made = {m: wearer.perform(m, _RISE_S + _HELD_S) for m in (REST, *_MOVEMENTS)}
    if preset == "myo":
        made = {m: as_counts(values, WEARER_UNITS_PER_COUNT) for m, values in made.items()}
    takes = [Take(movement, values, _RISE_S) for movement, values in made.items()]
    calibration = train(takes, rate_hz, method=method, preset=preset)
    rest, contraction = (_held(made[m], calibration) for m in (REST, _MOVEMENTS[0]))
    return Subject(name, calibration, rest, contraction)


def own_subject(calibration: Calibration) -> Subject:
    """It keeps no samples, so the synthetic wearer's are scaled to the amplitudes that it keeps."""
    amplitudes = {shown.name: shown.mean_amplitudes for shown in image_of(calibration).records}
    movement = next(name for name in amplitudes if name != REST)
    kind, used = setup_of(calibration).amplitude_kind, calibration.used_channels
    is_envelope = kind == "envelope"
    anatomy = Anatomy(len(used), calibration.rate_hz, hum_counts=0, is_envelope=is_envelope)

    def scaled(name: str) -> Values:
        values = _held(Wearer(anatomy).perform(name, _RISE_S + _HELD_S), calibration)
        level = values.std(axis=0) if kind == "rms" else np.abs(values).mean(axis=0)
        signal = np.zeros((len(values), calibration.channels))
        signal[:, used] = values * amplitudes[name] / level
        return signal

    return Subject(OWN, calibration, scaled(REST), scaled(movement))


def _held(values: Values, calibration: Calibration) -> Values:
    step = setup_of(calibration).step_samples
    return values[-step * max(1, int(_HELD_S * calibration.rate_hz / step)) :]
