"""Replies that come late, and glitches on a button's lead."""

from collections import deque

import pytest

from myoloop._device._native import lib
from support.arm import Arm


def with_late_replies(arm, ticks):
    cable, waiting = arm.cables[0], deque([b""] * ticks)
    exchange = cable.exchange
    cable.exchange = lambda *sent: waiting.append(exchange(*sent)) or waiting.popleft()


@pytest.mark.parametrize("ticks", [1, 2, 4])
def test_a_digit_that_is_slow_to_start_is_not_taken_for_one_that_grips(ticks):
    arm = Arm()
    with_late_replies(arm, ticks)
    arm.perform("rest", 1)
    arm.press(lib.ML_BUTTON_MODE)
    arm.perform("rest", 1)
    assert arm.hand.angles_deg[5] == pytest.approx(63, abs=0.1)
    with arm.device.paused():
        start_deg = arm.hand.angles_deg[0]
        arm.device.jog(0, 0, 10)
        arm.perform("rest", 0.5)
    assert arm.hand.angles_deg[0] == pytest.approx(start_deg + 10, abs=0.1)


def test_glitches_on_the_release_loosen_nothing():
    arm = Arm()
    arm.grasp()
    for _ in range(10):
        arm.press(lib.ML_BUTTON_RELEASE, "close", seconds=0.01)
        assert arm.reason == "none"
    assert "released" not in arm.device.usage().holds
