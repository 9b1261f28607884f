"""The commands that use a device's own sensor, against simulated devices on ptys."""

import numpy as np

from myoloop import load
from myoloop._device.rigs.rig import Rig
from myoloop._io.sources.board import DeviceSensor
from myoloop_sim.flash import Flash
from myoloop_sim.hands import PtyServer
from myoloop_sim.prosthesis import Prosthesis, emulators_of
from myoloop_sim.serving import ServedProsthesis
from myoloop_sim.source import LiveWearer
from myoloop_sim.wearer import Anatomy
from support.board import run_ticks
from support.command import myoloop, refusal, success
from support.pupil import default_untrained


def new_device():
    rig = Rig().on_board(["grasp"])
    return Prosthesis(
        emulators_of(rig), Flash(), sensor=Anatomy(), default=default_untrained(), default_rig=rig
    )


def worn(device, wearer, speed=20):
    return PtyServer(ServedProsthesis(device, wearer, speed))


def test_calibrate_cues_the_wearer_and_reads_the_devices_electrodes(monkeypatch):
    device, wearer = new_device(), LiveWearer(Anatomy())
    monkeypatch.setattr(DeviceSensor, "cue", lambda _, movement: wearer.cue(movement))
    flags = ("--movements", "close,open", "--repetitions", 1, "--preset", "myo")
    with worn(device, wearer, speed=5) as server:
        success("calibrate", "--emg", "device", "--device", server.port, "-o", "own.myo", *flags)
    made = load("own.myo")
    assert device.download("current") == made
    assert min(score.right_share for score in made.verdict.scores) > 0.9


def test_doctor_listens_to_a_device_that_has_no_calibration():
    with worn(new_device(), LiveWearer(Anatomy()), speed=5) as server:
        report = myoloop("doctor", "--emg", "device", "--device", server.port).out
        assert "give --emg device:PORT" in refusal("calibrate", "--emg", "device", "-o", "x.myo")
    assert "healthy: all 8" in report


def test_control_has_the_device_guide_its_wearer_and_tells_each_step():
    device = new_device()
    with worn(device, LiveWearer(Anatomy())) as server:
        assert "has no calibration" in refusal("control", "refresh", "--device", server.port)
        status, _, told = myoloop("control", "calibrate", "--device", server.port)
    assert (status, "Round 3: make and hold open.\n" in told) == (0, True)
    assert device.download("current").movements == ("rest", "close", "open")


def test_control_names_the_movement_that_was_not_followed():
    wearer = LiveWearer(Anatomy())
    wearer.cue("rest")
    wearer.cue = wearer.carry_on = lambda *_: None
    with worn(new_device(), wearer) as server:
        status, _, told = myoloop("control", "calibrate", "--device", server.port)
    assert (status, "myoloop: at close: the device on" in told) == (1, True)


def test_each_sensed_row_comes_once_and_a_dropped_one_as_lost():
    device, rows = new_device(), np.arange(800).reshape(100, 8)
    sensor = DeviceSensor(device)
    device.sense(rows[:90])  # more than the link has room for
    first = sensor.read()
    device.sense(rows[90:])
    read = np.concatenate([first, sensor.read()])
    is_lost = np.isnan(read).all(axis=1)
    np.testing.assert_array_equal(read[~is_lost], rows[~is_lost])
    assert 0 < is_lost.sum() <= 64


def test_the_samples_stop_when_the_client_has_gone():
    device = new_device()
    device.subscribe(samples=True)
    run_ticks(device, 1001)
    device.sense(np.ones((10, 8)))
    device.status()
    assert not device.sensed
