"""What all sensors share, on one that does as it is scripted."""

import threading
import time

import numpy as np
import pytest

from myoloop import MyoloopError
from myoloop._io.sources.sensor import AbsentError, Sensor
from support.sensors import has_recovered, numbered, read, read_until


class Scripted(Sensor):
    """Each connection plays one scene. After the last, it streams."""

    rate_hz, channels, full_scale, preset = 200, 2, 2048, "myo"
    name, silence_remedy = "the sensor", "shake it"

    def __init__(self, *scenes):
        super().__init__()
        self.scenes, self.connections = list(scenes), 0

    def _stream(self, connection):
        self.connections += 1
        (self.scenes.pop(0) if self.scenes else stream)(connection)


def stream(connection):
    while connection.is_wanted:
        connection.deliver(numbered(5, 2))
        time.sleep(0.005)


def failing(error, rows=0):
    def scene(connection):
        connection.deliver(numbered(rows, 2))
        raise error

    return scene


def test_it_does_not_connect_until_it_is_read():
    with Scripted() as sensor:
        assert sensor.connections == 0
        assert np.array_equal(read(sensor, 5), numbered(5, 2))


def test_a_mistake_at_the_start_is_raised():
    with Scripted(*[failing(MyoloopError("wrong port."))] * 99) as sensor:
        with pytest.raises(MyoloopError, match="wrong port"):
            read(sensor, 1)
        assert list(sensor.news()) == []


def test_an_absent_sensor_is_an_error_to_await_but_is_waited_out_by_reading():
    absent = failing(AbsentError("it is off."))
    with Scripted(*[absent] * 99) as sensor, pytest.raises(AbsentError):
        sensor.await_signal()
    with Scripted(absent, absent) as sensor:
        assert np.array_equal(read(sensor, 5), numbered(5, 2))
        assert list(sensor.news()) == ["it is off", "the sensor is connected"]


def test_once_it_has_worked_any_failure_is_a_dropout():
    with Scripted(failing(MyoloopError("unplugged."), rows=5)) as sensor:
        rows = read_until(sensor, has_recovered)
        assert np.array_equal(rows[:5], numbered(5, 2))
        assert list(sensor.news()) == ["unplugged", "the sensor is connected"]


def test_a_bug_in_its_thread_is_not_taken_for_a_dropout():
    with Scripted(*[failing(KeyError("bug"), rows=0)] * 99) as sensor, pytest.raises(KeyError):
        read(sensor, 1)


def test_silence_is_noticed_while_its_thread_is_stuck_and_what_comes_late_is_dropped():
    unstuck = threading.Event()

    def stuck(connection):
        connection.deliver(numbered(5, 2))
        unstuck.wait(30)
        connection.deliver(np.full((5, 2), 9999.0))

    with Scripted(stuck) as sensor:
        sensor.longest_silence_s = 0.05
        rows = read(sensor, 10)
        assert np.isnan(rows[5:]).all()
        assert list(sensor.news()) == ["the sensor sent no samples for 0.05 s: shake it"]
        sensor.longest_silence_s = 30
        unstuck.set()
        assert 9999 not in read_until(sensor, has_recovered)
