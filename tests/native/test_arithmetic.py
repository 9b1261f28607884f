import math
import zlib

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from myoloop._device._native import ffi, lib


@given(st.integers(0, 2**64 - 1))
@example(0)
@example(1)
@example(2**64 - 1)
@example(2**62 - 1)
def test_square_roots_round_down(value):
    assert lib.ml_sqrt(value) == math.isqrt(value)


@given(st.binary(max_size=300), st.binary(max_size=20))
def test_the_crc_is_zlibs_and_can_be_continued(first, second):
    crc = lib.ml_crc32(lib.ml_crc32(0, first, len(first)), second, len(second))
    assert crc == zlib.crc32(first + second)


def of_any_size(bits):
    return st.integers(0, bits).flatmap(lambda size: st.integers(0, 2**size - 1))


@given(of_any_size(32), st.integers(-1, 1))
def test_square_roots_step_exactly_at_squares(root, beside):
    value = max(root * root + beside, 0)
    assert lib.ml_sqrt(value) == math.isqrt(value)


@given(of_any_size(64))
@example(2**32 - 1)
@example(2**32)
def test_logarithms_are_good_to_a_step_or_two(value):
    assert abs(lib.ml_log2(value) - 2**16 * math.log2(max(value, 1))) < 2.5


def test_powers_of_two_are_good_to_a_step_and_saturate():
    for exponent in [*range(-17 << 16, 3 << 16, 257), 2 << 16, -(2**31), 2**31 - 1]:
        assert abs(lib.ml_exp2(exponent) - 2**14 * 2 ** min(exponent / 2**16, 2)) < 1


def test_cosines_are_good_to_a_step_in_every_quarter():
    edges = [(quarter << 30) + beside for quarter in range(4) for beside in range(-2, 3)]
    for turns in [*range(0, 2**32, 1_000_003), *edges]:
        assert abs(lib.ml_cos(turns % 2**32) - 2**14 * math.cos(turns / 2**32 * math.tau)) < 1


@given(of_any_size(31), of_any_size(31), st.integers(-40_000, 40_000), st.integers(-2, 2))
def test_correlations_are_those_of_a_long_division(amplitude, other, share, beside):
    largest = amplitude * other
    product = (largest * share >> 15) + beside
    excess = max((abs(product) | largest).bit_length() - 47, 0)
    size = min((abs(product >> excess) << 15) // (largest >> excess | 1), 2**15 - 1)
    expected = 0 if largest == 0 else -size if product < 0 else size
    assert lib.ml_correlation(product, amplitude, other) == expected


@pytest.mark.parametrize("columns", [1, 15, 16, 24, 48, 768])
@pytest.mark.parametrize("is_extreme", [False, True])
def test_distances_are_sums_of_squared_differences(columns, is_extreme):
    rng = np.random.default_rng(columns)
    values = np.full(columns, 4064) if is_extreme else rng.integers(-4064, 4065, columns)
    rows = np.full((5, columns), -128) if is_extreme else rng.integers(-128, 128, (5, columns))
    steps = np.array([0, 1, 17, 32, 255])
    arranged, brackets = ffi.new("int16_t[]", values.tolist()), ffi.new("int32_t[5]")
    lib.ml_distance_arrange(arranged, columns)
    lib.ml_distance_brackets(arranged, columns, rows.ravel().tolist(), steps.tolist(), 5, brackets)
    steps = np.minimum(steps, lib.ML_COARSEST_STEP)
    expected = ((values - steps[:, None] * rows) ** 2).sum(axis=1)
    assert (values @ values + steps * list(brackets)).tolist() == expected.tolist()
    lib.ml_distance_arrange(arranged, columns)
    assert list(arranged) == values.tolist()
