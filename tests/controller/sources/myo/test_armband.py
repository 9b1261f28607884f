"""The driver, through the real bleak and a fake BlueZ."""

import struct
import threading

import numpy as np
import pytest

from myoloop._base.errors import MyoloopError
from myoloop._io.sources.myo import armband
from myoloop._io.sources.myo.battery import BatteryWatch
from myoloop._io.sources.myo.stream import Stream
from myoloop._io.sources.sensor import AbsentError
from myoloop_sim.sensors import myo as emulated
from support.myo_bench import numbered, numbered_band
from support.myo_listener import Listener
from support.waiting import wait_until

NEVER_SLEEP, NORMAL_SLEEP = b"\x09\x01\x01", b"\x09\x01\x00"
FILTERED, OFF = b"\x01\x03\x02\x00\x00", b"\x01\x03\x00\x00\x00"
VIBRATE = b"\x03\x01\x01"


def assert_never_repeats(listener):
    assert (np.diff(listener.numbers) > 0).all()


def test_every_sample_comes_once_with_its_sign_and_losses_flagged(in_reach):
    in_reach(numbered_band(lost={5}, resized={12: 20, 17: 3}))
    with Listener() as listener:
        listener.read_more(56)
    expected = np.delete(numbered()[:60], [10, 11, 34, 35], axis=0)
    is_lost = np.isnan(listener.rows).all(axis=1)
    np.testing.assert_array_equal(listener.rows[~is_lost][:56], expected)
    assert is_lost[np.flatnonzero(listener.rows[:, 0] == 12)[0] - 2 :][:2].all()
    assert listener.news[0] == (
        "found the Myo 'Emulated Myo' at C0:00:00:00:00:01: firmware 1.5.1970, battery 80%"
    )


def test_never_sleep_is_written_with_response_on_every_connection(in_reach):
    band = in_reach(numbered_band())
    with Listener() as listener:
        listener.read_more()
        assert band.never_sleeps  # which the emulator grants only to an acknowledged write
        band.is_in_reach = False
        listener.read_until(lambda: not band.is_connected)
        assert not band.never_sleeps
        band.is_in_reach = True
        listener.read_until(lambda: band.connections == 2 and band.emg_mode)
        assert band.never_sleeps
    assert band.commands == [NEVER_SLEEP, OFF, FILTERED] * 2 + [OFF, NORMAL_SLEEP]
    assert not band.is_connected


@pytest.mark.parametrize(
    ("name", "mode", "preset"), [("myo", 2, "myo"), ("myo:unfiltered", 3, "myo-filtered")]
)
def test_a_raw_mode_is_set_with_all_four_subscriptions(in_reach, name, mode, preset):
    band = in_reach(numbered_band())
    with Listener(name) as listener:
        listener.myo.await_signal()
        assert (band.emg_mode, listener.myo.preset) == (mode, preset)
        assert band.subscriptions == {*emulated.EMG, emulated.BATTERY}


def test_a_band_that_stays_silent_fails_with_a_remedy(in_reach, monkeypatch):
    monkeypatch.setattr(armband, "_FIRST_SAMPLE_S", 0.1)
    in_reach(numbered_band(stalls_s=[(0, np.inf)]))
    with Listener() as listener, pytest.raises(AbsentError, match=r"no samples .*: bring it near"):
        listener.myo.await_signal()


def test_a_disconnection_is_noticed_and_the_same_band_is_set_up_again(in_reach):
    stranger = numbered_band(name="Other", address="C0:00:00:00:00:02", is_in_reach=False)
    band = in_reach(numbered_band(), stranger)
    with Listener() as listener:
        listener.read_more()
        band.is_in_reach, stranger.is_in_reach = False, True
        listener.read_until(lambda: listener.has_told("is not in reach, only 'Other'"))
        assert np.isnan(listener.rows[-1]).all()
        band.is_in_reach = True
        listener.read_more()
    assert listener.has_told("the Myo is connected")
    assert (band.connections, stranger.connections) == (2, 0)
    assert_never_repeats(listener)


def test_silence_with_no_event_is_a_lost_link_too(in_reach):
    band = in_reach(numbered_band())
    with Listener() as listener:
        listener.myo.longest_silence_s = 0.4
        listener.read_more()
        band.is_hung = True
        listener.read_until(lambda: listener.has_told("sent no samples") and band.connections > 1)
        listener.read_more()
    assert np.isnan(listener.rows).any()
    assert_never_repeats(listener)


def test_it_comes_back_after_bluez_has_crashed(bus):
    from myoloop_sim.sensors.bluez import fake_bluez

    with Listener() as listener:
        listener.myo.longest_silence_s = 0.4
        with fake_bluez(bus, [numbered_band()]):
            listener.read_more()
        listener.read_until(lambda: listener.has_told("BlueZ, which is not running"))
        with fake_bluez(bus, [band := numbered_band()]):
            listener.read_more()
            assert band.never_sleeps


def test_a_blocked_event_loop_does_not_stop_the_watchdog(in_reach, monkeypatch):
    is_free, receive = threading.Event(), Stream.receive
    monkeypatch.setattr(Stream, "receive", lambda *call: is_free.wait(30) and receive(*call))
    band = in_reach(numbered_band())
    is_free.set()
    with Listener() as listener:
        listener.myo.longest_silence_s = 0.4
        listener.read_more()
        is_free.clear()
        listener.read_until(lambda: listener.has_told("sent no samples"))
        given, stale = len(listener.numbers), 2 * (band.packet_count - 2)
        assert np.isnan(listener.rows[-1]).all()
        is_free.set()
        listener.read_more()
    assert listener.numbers[given] >= stale  # the backlog was dropped


def test_a_reader_that_is_busy_elsewhere_does_not_block_the_loop(in_reach):
    band = in_reach(numbered_band())
    with Listener() as listener:
        listener.myo.await_signal()
        band.battery_percent = 9
        wait_until(lambda: any("9%" in news for news in listener.myo.news()))  # with no read
        listener.read_more(20)
    assert listener.numbers == list(range(len(listener.numbers)))


def test_a_band_that_is_switched_on_later_is_waited_for(in_reach):
    band = in_reach(numbered_band(is_asleep=True))
    with Listener() as listener:
        listener.read_until(lambda: listener.has_told("no Myo is in reach"))
        assert len(listener.rows) == 0
        band.is_asleep = False
        listener.read_more()
    assert listener.numbers[0] == 0


@pytest.mark.parametrize(
    ("name", "stale_s", "vibrations"), [("myo", 30, 2), ("myo:quiet", 30, 0), ("myo", 0, 0)]
)
def test_a_new_cue_is_one_vibration_unless_it_is_stale(
    in_reach, monkeypatch, name, stale_s, vibrations
):
    monkeypatch.setattr(armband, "_STALE_CUE_S", stale_s)  # however busy the machine is
    band = in_reach(numbered_band())
    with Listener(name) as listener:
        listener.myo.cue("rest")
        listener.read_more()
        listener.myo.cue("close")
        listener.read_until(lambda: not vibrations or VIBRATE in band.commands)
        listener.myo.cue("close")
        listener.read_more(20)
        listener.myo.cue("rest")
    assert band.commands.count(VIBRATE) == vibrations


def test_a_battery_that_cannot_be_read_does_not_stop_the_emg(in_reach):
    in_reach(numbered_band(battery_percent=None))
    with Listener() as listener:
        listener.read_more()
    assert listener.has_told("battery unknown")


def test_a_low_battery_is_told_once_at_each_level():
    news = []
    watch = BatteryWatch(news.append)
    for value in ([80], [21], [20], [21], [19], [], [255], [10, 7], [11], [9], [4], [3]):
        watch.note(bytes(value))
    assert news == [f"the Myo's battery is down to {n}%: charge it soon" for n in (20, 10, 4)]


@pytest.mark.parametrize(
    ("firmware", "cause"),
    [(struct.pack("<4H", 0, 8, 18, 2), r"0\.8\.18 is too old"), (b"\x01", "unreadable")],
)
def test_old_firmware_is_refused_and_sent_nothing(in_reach, firmware, cause):
    band = in_reach(numbered_band(firmware=firmware))
    with Listener() as listener, pytest.raises(MyoloopError, match=cause):
        listener.myo.await_signal()
    assert (band.commands, band.is_connected) == ([], False)
