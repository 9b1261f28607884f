"""Calibrations and signals that take every branch of the kernels."""

from functools import cache

import numpy as np

from myoloop._device._native import lib
from myoloop._device.calibration import setup_of
from myoloop._device.rigs.layout import Layout
from myoloop._training.settings import Method, Settings
from myoloop._training.takes import Gathered
from myoloop._training.training import train_with
from myoloop_sim.wearer import Anatomy, Wearer
from support.synthetic import takes_of

CASES = [  # method, preset, channels, rate, and the electrodes' layout
    ("hybrid", "hd", 16, 2048, Layout()),
    ("hybrid", "hd", 27, 1000, Layout("grid", 3)),
    ("hybrid", "envelope", 10, 100, Layout("separate")),
    ("synergy", "hd", 16, 2048, Layout()),
    ("ridge", "hd", 27, 1000, Layout()),
    ("synergy", "hd", 24, 2048, Layout("grid", 4)),
    ("rff", "hd-mav", 17, 2048, Layout("separate")),
    ("synergy", "myo", 8, 200, Layout()),
    ("adaptive", "envelope", 10, 100, Layout()),
]


@cache
def troubled_case(method, preset, channels, rate_hz, layout):
    wearer = Wearer(Anatomy(channels, rate_hz, is_envelope=preset == "envelope"))
    takes = Gathered(takes_of(wearer, ("rest", "flexion", "close"), 1), rate_hz, "the takes")
    calibration = train_with(takes, Settings(Method(method), preset, layout=layout))
    counts = setup_of(calibration).counts(wearer.perform("flexion", 6))
    rng, parts = np.random.default_rng(0), np.array_split(counts, 30)
    parts[12][:, 1] = lib.ML_SAMPLE_LOST
    parts[14][rng.random(parts[14].shape) < 0.01] = lib.ML_SAMPLE_LOST
    parts[16][:, -2] = 77
    parts[18][:] = rng.choice([-(2**31) + 1, 2**31 - 1], parts[18].shape)
    for part in parts[20:24]:  # a square wave in the pass band, which saturates some sections
        part[:, ::3] = lib.ML_SAMPLE_MAX * (-1) ** (np.arange(len(part))[:, None] // 17)
    return calibration, counts
