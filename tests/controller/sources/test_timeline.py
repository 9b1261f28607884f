import numpy as np
import pytest

from myoloop._io.sources.timeline import Timeline
from support.sensors import lost_in, numbered


class Clock:
    now_s = 100.0

    def __call__(self):
        return self.now_s


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def timeline(clock):
    return Timeline(200, 2, clock)


def test_nothing_is_lost_before_the_first_sample(timeline, clock):
    timeline.cut()
    clock.now_s += 5
    assert timeline.take().shape == (0, 2)
    assert not timeline.has_begun


def test_late_samples_are_not_lost_ones(timeline, clock):
    for first in range(0, 50, 10):
        timeline.add(numbered(10, 2, first))
        clock.now_s += 0.5
    assert np.array_equal(timeline.take(), numbered(50, 2))
    assert len(timeline.take()) == 0


def test_a_dropout_takes_as_many_samples_as_it_lasted(timeline, clock):
    timeline.add(numbered(10, 2))
    timeline.cut()
    blocks = []
    for _ in range(301):
        clock.now_s += 0.01
        blocks.append(timeline.take())
    clock.now_s += 0.05
    timeline.add(numbered(10, 2))
    rows = np.concatenate([*blocks, timeline.take()])
    assert len(lost_in(rows)) == pytest.approx(3.01 * 200, abs=1)
    assert lost_in(rows) == list(range(10, len(rows) - 10))


def test_the_shortest_dropout_shows(timeline):
    timeline.add(numbered(3, 2))
    timeline.cut()
    timeline.cut()
    timeline.add(numbered(3, 2))
    assert lost_in(timeline.take()) == [3]


def test_a_laptop_that_slept_owes_neither_a_night_of_samples_nor_of_silence(timeline, clock):
    timeline.add(numbered(1, 2))
    timeline.cut()
    clock.now_s += 8 * 3600
    timeline.look()
    assert len(timeline.take()) <= 2 + 10 * 200
    assert timeline.silent_s <= 0.1
