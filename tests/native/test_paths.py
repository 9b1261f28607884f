"""Every way to run the kernels gives the same bits."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import myoloop
from myoloop._device._native import lib
from myoloop._device.platforms.virtual import VirtualDevice
from myoloop._device.samples import to_counts
from support.paths import CASES, troubled_case
from support.synthetic import performance, trained

FASTER_PATHS = range(lib.ML_PATH_PORTABLE, lib.ml_best_path() + 1)


def all_that_comes_of(calibration, counts, path, size):
    device, found = VirtualDevice(calibration), []
    assert lib.ml_device_take_path(device.native._pointer, path)
    device.open_take((1, 0), range(0, len(counts) // 2))  # which keeps the correlations too
    for start in range(0, len(counts), size):
        found += [device.feed(start, counts[start : start + size]).tobytes()]
        found += [device.levels().tobytes(), device.health()]
    return [*found, bytes(device.train())]


@pytest.mark.parametrize("case", CASES, ids=str)
def test_each_path_decodes_and_trains_alike_through_faults_and_saturation(case):
    calibration, counts = troubled_case(*case)
    expected = all_that_comes_of(calibration, counts, lib.ML_PATH_SCALAR, 47)
    for path in FASTER_PATHS:
        assert all_that_comes_of(calibration, counts, path, 47) == expected


def test_a_path_that_the_processor_lacks_is_refused():
    device = VirtualDevice(trained())
    assert not lib.ml_device_take_path(device.native._pointer, lib.ml_best_path() + 1)


@given(st.lists(st.floats() | st.floats(-2100, 2100), max_size=40), st.integers(-120, 120))
def test_values_become_the_nearest_counts_and_what_is_not_finite_is_lost(values, scale_log2):
    ties = np.ldexp(np.arange(-8, 8) + 0.5, -scale_log2)
    values = np.array([[*ties, *values]])
    limit = np.ldexp(float(lib.ML_SAMPLE_MAX), -scale_log2)
    nearest = np.rint(np.ldexp(np.clip(values, -limit, limit), scale_log2))
    expected = np.where(np.isfinite(values), nearest, lib.ML_SAMPLE_LOST)
    assert np.array_equal(to_counts(values, scale_log2), expected)


def in_a_packet(values):
    """Read-only, and not aligned, which tells only under the sanitizers."""
    return np.frombuffer(b"\0" + values.tobytes(), offset=1).reshape(values.shape)


def byte_swapped(values):
    return values.astype(values.dtype.newbyteorder())


@pytest.mark.parametrize("channels", [None, [1, 2, 5]])
def test_a_step_gives_the_newest_intent_of_a_push(channels):
    takes = [myoloop.Take(name, performance(name), 0.7) for name in ("rest", "close", "flexion")]
    calibration = myoloop.train(takes, 200, channels=channels)
    values = performance("close", "flexion")
    values[300:303] = np.nan
    stepped, pushed, seen = myoloop.Decoder(calibration), myoloop.Decoder(calibration), set()
    forms = (np.array, np.asfortranarray, np.ndarray.tolist, np.float32, in_a_packet, byte_swapped)
    for number, block in enumerate(np.split(values, np.cumsum([3, 8, 30, 1] * 14))):
        intent = pushed.push(block).intent
        expected = tuple(intent[-1]) if len(intent) else None
        assert stepped.step(forms[number // 4 % len(forms)](block)) == expected
        seen.add(expected)
    assert len(seen) > 10
    assert stepped.step(values[:0]) is None
    assert np.array_equal(stepped.push(values).t_s, pushed.push(values).t_s)
    with pytest.raises(myoloop.MyoloopError, match="has 7 channels"):
        stepped.step(values[:, :7].copy())


@given(st.integers(1, 2**31), st.integers(-1, 1))
def test_roots_are_exact_on_either_side_of_a_square(root, offset):
    assert lib.ml_sqrt(root * root + offset) == root - (offset < 0)
