import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoloop import MyoloopError
from myoloop._io.sources.counter import Counter
from support.sensors import lost_in, numbered


def placed(counts, cuts=(), modulus=256, step=1):
    counter, counts = Counter(modulus, step, 2, "stuck."), np.array(counts)
    parts = np.split(counts, sorted(cuts))
    return np.concatenate([counter.place(part[:, None] * 1.0, part % modulus) for part in parts])


@given(st.sets(st.integers(1, 190)), st.lists(st.integers(0, 600)))
def test_each_row_lands_at_its_count_however_the_stream_is_cut(dropped_threes, cuts):
    dropped = [count for count in range(600) if count // 3 in dropped_threes]
    rows = placed([count for count in range(600) if count not in dropped], cuts)
    assert (len(rows), lost_in(rows)) == (600, dropped)
    assert np.array_equal(np.delete(rows[:, 0], dropped), np.delete(np.arange(600), dropped))


def test_a_damaged_count_costs_one_row_and_invents_no_gap():
    rows = placed([1, 2, 3, 200, 5, 6, 7])
    assert (len(rows), lost_in(rows)) == (7, [3])


def test_a_row_that_is_sent_twice_is_given_once():
    assert placed([1, 2, 3, 3, 4, 5])[:, 0].tolist() == [1, 2, 3, 4, 5]


def test_a_counter_may_step_by_two():
    assert lost_in(placed([250, 252, 254, 258, 260], step=2)) == [3]


def test_a_counter_that_stands_still_gives_no_rows_and_is_complained_of():
    counter = Counter(256, 1, 2, "stuck.")
    assert len(counter.place(numbered(30, 2), np.full(30, 65))) == 0
    with pytest.raises(MyoloopError, match="stuck"):
        counter.place(numbered(50, 2), np.full(50, 65))
