"""Each method against an independent version in float64."""

from functools import cache

import numpy as np
import pytest
from sklearn.linear_model import Ridge

import myoloop
from myoloop._device.calibration import setup_of
from myoloop._device.movements import parse_movement
from myoloop._io.recordings.kanoga import HOLD_S, MOVEMENTS
from myoloop._training.alphas import fit_alphas
from support import methods
from support.data import kanoga_trial

SINGLES = MOVEMENTS[:8]
SOME_PAIRS = ("flexion+close", "radial+supination")
TOLERANCE = 0.02


@cache
def takes(subject, movements):
    return [
        myoloop.Take(movement, kanoga_trial(subject, movement, trial), *HOLD_S)
        for movement in movements
        for trial in (1, 2, 3)
    ]


@cache
def stream(subject):
    return np.concatenate([kanoga_trial(subject, movement, 4) for movement in MOVEMENTS])


def windows_by_label(calibration, takes):
    found = {}
    for take in takes:
        label = parse_movement(take.movement, setup_of(calibration).dofs)
        found.setdefault(label, []).extend(methods.moments(take.samples[400:700]))
    return {label: np.array(windows) for label, windows in found.items()}


def distance(calibration, reference, samples):
    expected = reference.raw(methods.moments(samples))
    assert expected.max() > 0.5
    return abs(myoloop.decode(calibration, samples, supervised=False).raw - expected).max()


def test_ridge_agrees_with_scikit_learn():
    calibration = myoloop.train(takes(5, SINGLES), 200, method="ridge")
    windows = windows_by_label(calibration, takes(5, SINGLES))
    inputs, labels = methods.stacked([(m, methods.amplitudes(w)) for m, w in windows.items()])
    unit = np.sqrt((inputs**2).mean())
    model = Ridge(alpha=1, fit_intercept=False).fit(inputs / unit, labels)
    expected = model.predict(methods.amplitudes(methods.moments(stream(5))) / unit)
    expected = np.clip(expected, labels.min(axis=0), labels.max(axis=0))
    assert myoloop.decode(calibration, stream(5), supervised=False).raw == pytest.approx(
        expected, abs=0.001
    )


CASES = {
    "ridge with LET": ({"method": "ridge", "let": "paper"}, 4, methods.ridge),
    "rff": ({"method": "rff", "seed": 7}, 1, lambda training: methods.rff(training, 7)),
    "narrow rff with LET": (
        {"method": "rff", "let": "paper", "sigma": 0.25, "features": 64, "at_once": 2},
        2,
        lambda training: methods.rff(training, 0, 64, 0.25),
    ),
    "synergy": ({"method": "synergy", "seed": 3}, 3, lambda training: methods.Synergy(training, 3)),
    "synergy with LET": (
        {"method": "synergy", "let": "paper"},
        4,
        lambda t: methods.Synergy(t, uses_let=True),
    ),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize(("subject", "pairs"), [(2, ()), (11, SOME_PAIRS)])
def test_raw_output_matches_float64(name, subject, pairs):
    options, at_once, reference = CASES[name]
    shown = takes(subject, SINGLES + pairs)
    calibration = myoloop.train(shown, 200, **options)
    training = methods.Training(windows_by_label(calibration, shown), at_once)
    assert distance(calibration, reference(training), stream(subject)) < TOLERANCE


@pytest.mark.parametrize(
    ("options", "reference"),
    [
        ({"method": "adaptive", "memory_s": 4}, lambda training: methods.ridge(training, 100)),
        ({"method": "rff", "features": 48}, lambda training: methods.rff(training, 0, 48)),
    ],
    ids=["adaptive", "rff"],
)
def test_learning_while_decoding_matches_float64_at_every_update(options, reference):
    calibration = myoloop.train(takes(5, SINGLES), 200, **options)
    expected = reference(methods.Training(windows_by_label(calibration, takes(5, SINGLES))))
    holds = [kanoga_trial(5, movement, 1)[400:696] for movement in MOVEMENTS[8:]]
    windows = methods.moments(np.concatenate(holds))
    decoder = myoloop.Decoder(calibration, supervised=False)
    worst = 0
    for place, (movement, hold) in enumerate(zip(MOVEMENTS[8:], holds, strict=True)):
        found = decoder.push(hold, target=movement).raw[-33:]
        for raw, window in zip(found, windows[37 * place : 37 * place + 33], strict=True):
            worst = max(worst, abs(raw - expected.raw(window[None])).max())
            expected.learn(window, parse_movement(movement, setup_of(calibration).dofs))
    assert worst < TOLERANCE
    assert distance(decoder.calibration, expected, stream(5)) < TOLERANCE
    assert distance(calibration, expected, stream(5)) > 0.1


@pytest.mark.parametrize("kind", ["single", "multi"])
def test_fitted_alphas_are_the_least_squares_ones_and_are_trained_with(kind):
    everything = myoloop.train(takes(5, MOVEMENTS), 200, method="ridge")
    windows = windows_by_label(everything, takes(5, MOVEMENTS))
    means = {label: methods.amplitudes(found).mean(axis=0) for label, found in windows.items()}
    expected = {}
    for label, mean in means.items():
        parts = np.transpose([means[part] for part in methods.parts_of(label)])
        if parts.shape[-1] == 2:
            basis = parts if kind == "multi" else parts.sum(axis=1, keepdims=True)
            expected[label] = np.resize(np.linalg.lstsq(basis, mean, rcond=None)[0], 2)

    fitted = fit_alphas([everything], kind == "multi")
    for name in MOVEMENTS[8:]:
        found = [fitted[frozenset(name.split("+"))][part] for part in name.split("+")]
        assert found == pytest.approx(
            expected[parse_movement(name, setup_of(everything).dofs)], abs=0.002
        )

    calibration = myoloop.train(
        takes(5, SINGLES), 200, method="rff", let=kind, alphas_from=[everything], at_once=2
    )
    general = [np.mean(list(expected.values()))] * 2
    training = methods.Training(
        windows_by_label(calibration, takes(5, SINGLES)), 2, lambda m: expected.get(m, general)
    )
    assert distance(calibration, methods.rff(training), stream(5)) < TOLERANCE
