"""The bench's arithmetic, on virtual clocks."""

import os

import numpy as np
import pytest

from myoloop._device.platforms.host import TICK_RECORD
from myoloop._device.rigs.reader import read_rig
from myoloop._device.rigs.rig import Limb, Rig
from myoloop_sim.bench.arrivals import StampedSource, waits_us
from myoloop_sim.bench.buses import BusLoad, bus_loads
from myoloop_sim.bench.delays import delay, step_response
from myoloop_sim.bench.loads import IDLE
from myoloop_sim.bench.loops import time_python_loop
from myoloop_sim.bench.myo_share import cpu_seconds
from myoloop_sim.bench.session import emulated
from myoloop_sim.bench.spread import Spread
from myoloop_sim.bench.subjects import Subject, own_subject
from support.needs import ROOT
from support.synthetic import trained

MS = 1_000_000
FAST_BUS = BusLoad("ability", 460800, 18, 41, 0.4, 1.3, 13, 1)


class Clock:
    """Each sleep overruns by the next of these times."""

    def __init__(self, *overruns_ms):
        self.now_ns, self._overruns_ms = 5 * MS, list(overruns_ms)

    def __call__(self):
        return self.now_ns

    def sleep(self, seconds):
        overrun_ms = self._overruns_ms.pop(0) if self._overruns_ms else 0
        self.now_ns += round(seconds * 1e9 + overrun_ms * MS)


def test_percentiles_are_times_that_occurred():
    assert Spread.of(range(2000, 0, -1)) == Spread(1000, 1980, 1998, 2000)
    assert Spread.of([7]) == Spread(7, 7, 7, 7)


def test_the_python_loop_keeps_its_deadlines_and_skips_those_that_it_missed():
    clock = Clock(0.5, 2, 25)
    timing = time_python_loop(IDLE, 0.1, clock, clock.sleep)
    assert timing.each_lateness_us.tolist() == [500, 2000, 25000, 0, 0, 0, 0, 0]
    assert (timing.ticks, timing.late_ticks, timing.missed_ticks) == (8, 2, 2)
    assert clock.now_ns == 105 * MS


def test_steps_arrive_at_the_sensors_rate_in_all_phases_however_late_they_are_read():
    subject, arrivals = own_subject(trained()), []
    for clock in (Clock(), Clock(3, 70, 1)):
        source = StampedSource(subject, clock, clock.sleep)
        rows = np.concatenate([source.read() for _ in range(100)])
        arrivals.append(source.arrivals_ns)
    assert arrivals[0] == arrivals[1]
    assert np.array_equal(rows, subject.signal[:800])
    phases_ms = (np.array(arrivals[0]) - 5 * MS) / MS - 40 * np.arange(100)
    assert set(np.histogram(phases_ms, 10, (0, 10))[0]) <= {9, 10, 11}


def test_a_step_waits_for_the_first_command_after_all_of_its_samples():
    ticks = np.zeros(5, TICK_RECORD)
    ticks["woke_ns"] = np.arange(10, 60, 10) * MS
    ticks["next_index"] = [8, 12, 16, 24, 24]
    ticks["written_ns"][:, 0] = ticks["woke_ns"] + MS
    ticks["written_ns"][[0, 4], 1] = [12 * MS, 52 * MS]
    arrivals_ns = [5 * MS, 19 * MS, 35 * MS, 55 * MS]  # one too early to count, and one too late
    assert waits_us(ticks, 0, arrivals_ns, 8).tolist() == [12_000, 6_000]
    assert waits_us(ticks, 1, arrivals_ns, 8).tolist() == [33_000, 17_000]


def test_the_parts_of_the_delay_add_up_and_a_slow_bus_adds_its_wait():
    subject, waits = own_subject(trained()), Spread(5000, 9000, 9500, 9900)
    fast = delay(subject, waits, FAST_BUS)
    assert (fast.window_ms, fast.smoothing_ms, fast.tick_ms, fast.wire_ms) == (117.5, 0, 5, 0.4)
    assert fast.contraction_to_movement_ms == pytest.approx(122.9)
    slow = delay(subject, waits, BusLoad("dynamixel", 57600, 46, 63, 8.0, 19.0, 190, 2))
    assert slow.arrival_to_last_byte_ms == Spread(18, 27, 27.5, 27.9)


def test_the_delay_counts_the_moving_average_and_an_envelopes_filter():
    waits = Spread(0, 0, 0, 0)
    hd = delay(own_subject(trained(rate_hz=2048.0)), waits, FAST_BUS)
    assert hd.smoothing_ms == pytest.approx(3 * 20 / 2.048)
    envelope = delay(own_subject(trained(is_envelope=True)), waits, FAST_BUS)
    assert envelope.window_ms == pytest.approx(7.5 + 10 + 1000 / (2 * np.pi * 1.5), abs=0.1)


def test_a_step_shows_within_the_window_and_no_step_gives_no_response():
    subject = own_subject(trained())
    step = step_response(subject)
    assert 0 < step.first_intent_ms <= step.half_intent_ms < 200
    assert step_response(Subject("still", trained(), subject.rest, subject.rest)) is None


def test_a_bus_is_timed_from_its_bytes_and_warned_of_if_it_cannot_fit():
    subject = own_subject(trained())

    def wrist_at(baud):
        rig = emulated(Rig(wrist=Limb("wrist", "dynamixel", baud=baud)), ["flexion"])
        return bus_loads(subject, rig)["wrist"]

    fast, slow = wrist_at(1_000_000), wrist_at(57_600)
    assert fast.round_ms == pytest.approx((fast.command_bytes + fast.reply_bytes) / 100)
    assert (fast.round_ticks, fast.warning("wrist")) == (1, None)
    assert slow.round_ms == pytest.approx(fast.round_ms * 1_000_000 / 57_600)
    assert "leaves little" in slow.warning("wrist")
    rig = emulated(read_rig(ROOT / "rigs" / "left-servo-gripper.toml"), trained().dofs)
    three = Rig(wrist=Limb("wrist", "dynamixel", "sim", 57_600, joints=rig.wrist.joints))
    assert "20 ms apart at best" in bus_loads(subject, three)["wrist"].warning("wrist")


@pytest.mark.parametrize("path", sorted((ROOT / "rigs").glob("*.toml")), ids=lambda p: p.stem)
def test_every_rig_has_its_limbs_emulated_and_its_buses_counted(path):
    rig = emulated(read_rig(path), trained().dofs)
    assert {limb.port for limb in rig.limbs} == {"sim"}
    loads = bus_loads(own_subject(trained()), rig)
    assert list(loads) == [limb.role for limb in rig.limbs]
    assert all(load.command_bytes and load.reply_bytes for load in loads.values())


@pytest.mark.skipif(os.name != "posix", reason="it reads a line from /proc")
def test_cpu_time_is_read_whatever_the_process_is_called():
    per_s = os.sysconf("SC_CLK_TCK")
    assert cpu_seconds(f"7 (a) b) S 1 7 7 0 -1 0 9 0 0 0 {2 * per_s} {per_s} 55 66 20") == 3
