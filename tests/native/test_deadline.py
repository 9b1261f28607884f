from myoloop._device._native import ffi, lib
from support.needs import needs_linux

pytestmark = needs_linux
MS = 1_000_000


def test_lateness_does_not_shift_later_deadlines():
    schedule = ffi.new("ml_schedule *", {"deadline_ns": 10 * MS})
    wakeups = [lib.ml_schedule_wake(schedule, now) for now in (13 * MS, 20 * MS, 39 * MS)]
    found = [(w.tick, w.lateness_us, w.missed_ticks) for w in wakeups]
    assert found == [(0, 3000, 0), (1, 0, 0), (2, 9000, 0)]
    assert schedule.deadline_ns == 40 * MS


def test_missed_ticks_are_counted_and_skipped_across_a_wrap():
    schedule = ffi.new("ml_schedule *", {"deadline_ns": 10 * MS, "tick": 2**32 - 2})
    wakeup = lib.ml_schedule_wake(schedule, 45 * MS)
    assert (wakeup.tick, wakeup.missed_ticks, wakeup.lateness_us) == (1, 3, 35_000)
    assert (schedule.tick, schedule.deadline_ns) == (2, 50 * MS)
