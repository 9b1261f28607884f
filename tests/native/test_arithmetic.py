import math
import zlib

from hypothesis import example, given
from hypothesis import strategies as st

from myoloop._native import lib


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
