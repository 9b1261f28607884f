"""The light, the buzzer and the battery."""

import pytest

from myoloop._device._native import lib
from myoloop._device.link.refusals import RefusedError
from myoloop_sim.flash import Flash
from support.arm import Arm
from support.board import calibrated


def flashes(arm):
    """How many there are in one round of the pattern, and for what share of it the light is on."""
    lit = []
    for _ in range(192):
        arm.perform("rest", 0.01)
        lit.append(arm.status.signals.is_lit)
    return sum(now > lit[i - 1] for i, now in enumerate(lit)), round(sum(lit) / len(lit), 2)


def test_the_light_tells_running_degraded_paused_and_held_apart():
    arm = Arm()
    arm.perform("rest", 1)
    assert flashes(arm) == (1, 0.03)
    arm.bad_channels[2] = "flat"
    arm.perform("rest", 2)
    assert flashes(arm) == (2, 0.06)
    arm.device.pause("on")
    assert flashes(arm) == (1, 0.5)
    arm.cables[0].carries_replies = False
    arm.perform("rest", 0.2)
    assert flashes(arm) == (8, 0.5)


def run_on(device, millivolts, seconds):
    """Returns how many beeps there were."""
    beeps, was_sounding = 0, False
    for _ in range(round(100 * seconds)):
        lib.ml_device_set_battery(device.native._pointer, millivolts)
        device.tick()
        is_sounding = lib.ml_device_signals(device.native._pointer).is_sounding
        beeps, was_sounding = beeps + (is_sounding > was_sounding), is_sounding
    return beeps


def test_a_low_battery_warns_every_minute_and_stops_only_the_writing_of_flash():
    device = calibrated()
    assert run_on(device, 3900, 1) + run_on(device, 3000, 0.5) + run_on(device, 3900, 20) == 0
    assert device.status().battery_mv == pytest.approx(3900, abs=2)
    assert run_on(device, 3400, 130) == 3 * 3
    assert run_on(device, 3600, 20) == 0
    assert device.status().is_battery_low
    run_on(device, 4100, 5)
    lows = [e.subject for e in device.recorded_events()[1] if e.kind == "battery"]
    assert lows == [True, False]


@pytest.mark.parametrize(("millivolts", "is_low"), [(0, False), (3400, True), (3600, False)])
def test_flash_is_not_written_on_a_low_battery(millivolts, is_low):
    flash = Flash()
    device = calibrated(flash=flash)
    run_on(device, millivolts, 0.1)
    device.pause("on")
    if is_low:
        with pytest.raises(RefusedError, match="charge it"):
            device.save()
    else:
        device.save()
    assert (flash.programmed_bytes == 0) == is_low
