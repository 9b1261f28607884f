"""The buttons, the buzzer and the light, on gpiozero's mock pins."""

import sys
import threading
from itertools import groupby

import pytest
from gpiozero import Device

from myoloop._device._native import lib
from myoloop._device.platforms.host import HostDevice
from myoloop._device.rigs.rig import Rig
from myoloop._session.wearing.panel import Panel
from myoloop._session.wearing.wearing import Wearing
from myoloop_sim.hands import AbilityHand, PtyServer
from myoloop_sim.source import LiveWearer
from myoloop_sim.wearer import Anatomy
from support.command import refusal
from support.needs import needs_linux
from support.pi_bench import PINS, WIRING, Bench
from support.synthetic import trained
from support.waiting import wait_until

pytestmark = needs_linux


def lengths_on(levels):
    return [len(list(run)) for is_on, run in groupby(levels) if is_on]


def test_a_tap_changes_grip_the_release_opens_and_a_hold_pauses_with_a_beep(factory, fitting):
    def script(bench):
        bench.press("mode", 0.01)  # a bounce
        assert bench.status.grip == "power"
        bench.press("mode")
        assert bench.status.grip == "pinch"
        bench.run_until(lambda: bench.hand.angles_deg[0] > 35)
        bench.press("release", 0.7)
        assert bench.hand.angles_deg[0] < 1
        assert not any(bench.sounds)
        bench.press("mode", 1.1)
        assert (bench.status.reason, lengths_on(bench.sounds)) == ("paused", [6])
        bench.run(4)
        assert max(lengths_on(bench.lights)) == 96
        bench.press("mode")
        assert bench.status.pause == "off"

    done = Bench(factory, script).wear(fitting)
    assert (done.status, "grip: pinch" in done.err) == (0, True)
    assert "lasts only until run stops" in done.err


def test_a_dead_thread_leaves_no_button_down_and_no_buzzer_on(factory, fitting, monkeypatch):
    def die(*_):
        raise SystemExit

    def script(bench):
        bench.pins["release"].drive_low()
        bench.pins["mode"].drive_low()
        while not any(bench.sounds):
            bench.run(0.01)
        assert bench.status.reason == "released"
        monkeypatch.setattr(HostDevice, "set_button", die)
        bench.let_threads_go()
        wait_until(lambda: bench.pins["buzzer"].function == "input")
        assert not bench.pins["buzzer"].state
        bench.run(lib.ML_HOST_BUTTON_MS / 1000 + 0.01)
        assert bench.status.reason != "released"

    done = Bench(factory, script).wear(fitting)
    assert "the pins have stopped working" in done.err


def test_the_release_needs_neither_the_source_nor_the_link(factory):
    wearer, is_free = LiveWearer(Anatomy()), threading.Event()
    wearer.read = lambda: is_free.wait() and None
    with PtyServer(AbilityHand(start_deg=70)) as hand, Panel(WIRING) as panel:
        rig = Rig().completed(trained().dofs, f"ability:{hand.port}", None)
        with Wearing(trained(), wearer, rig, panel=panel) as wearing:
            try:
                with wearing.device._read_lock, wearing.device._write_lock:
                    factory.pin(PINS["release"]).drive_low()
                    wait_until(lambda: hand.emulator.goals_deg == (0,) * 6)
            finally:
                is_free.set()
            assert wearing.snapshot().status.reason == "released"


def test_a_pin_that_fails_is_told_once_and_tried_again_while_the_others_work(factory, fitting):
    def script(bench):
        bench.pins["mode"]._get_state = lambda: 1 / 0
        bench.pins["release"].drive_low()
        bench.run(1.2)
        assert bench.status.reason == "released"
        bench.pins["release"].drive_high()
        del bench.pins["mode"]._get_state
        bench.run(0.6)
        bench.press("mode", 1.1)
        assert bench.status.pause == "on"

    said = Bench(factory, script).wear(fitting).err
    assert (said.count("the mode pin has failed"), said.count("pin works again")) == (1, 1)


def refusal_of(fitting, wiring):
    return refusal("run", fitting, "--emg", "sim", "--hand", "sim", "--pins", wiring)


@pytest.mark.parametrize(
    ("wiring", "expected"),
    [
        ("", "--pins cannot have ''"),
        ("release", "--pins cannot have 'release'"),
        ("horn=4", "give release, mode, buzzer or light a pin"),
        ("mode=4,mode=5", "has mode twice"),
        ("release=17,buzzer=gpio17", "has pin GPIO17 twice: give buzzer another"),
        ("release=17,light=99", "the light pin cannot be '99'"),
        ("release=board1", "the release pin cannot be 'BOARD1'"),
    ],
)
def test_bad_wiring_gets_one_sentence_and_holds_no_pin(factory, fitting, wiring, expected):
    assert expected in refusal_of(fitting, wiring)
    assert not any(holder() for holders in factory._reservations.values() for holder in holders)


def test_a_missing_library_or_pin_factory_gets_one_sentence(fitting, monkeypatch):
    monkeypatch.setattr(Device, "pin_factory", None)
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "absent")
    assert "cannot reach any pins (Unable to find pin factory" in refusal_of(fitting, WIRING)
    monkeypatch.setitem(sys.modules, "gpiozero", None)
    assert "--pins needs gpiozero" in refusal_of(fitting, WIRING)
