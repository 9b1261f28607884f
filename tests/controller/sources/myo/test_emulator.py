"""The emulated band's own rules, on which the driver's tests rely."""

import os

import numpy as np
import pytest

from myoloop._base.errors import MyoloopError
from myoloop._io.sources.registry import open_source
from myoloop_sim.sensors.bluez_bus import ADDRESS_VARIABLE, PrivateBus
from myoloop_sim.sensors.myo import COMMAND, EMG, Armband, RefusedError
from myoloop_sim.sensors.myo_signal import signal_of
from support.command import write_recording
from support.myo_bench import VirtualLink, numbered, numbered_band
from support.myo_listener import Listener


def connected_band():
    band = numbered_band()
    band.connect(0)
    band.subscriptions.update(EMG)
    return band


@pytest.mark.parametrize("has_response", [False, True])
def test_a_still_band_sleeps_unless_never_sleep_was_acknowledged(has_response):
    band = connected_band()
    band.write(COMMAND, b"\x09\x01\x01", has_response, 0)
    band.advance(31)
    assert band.is_connected == has_response


def test_a_band_that_is_let_sleep_after_long_use_can_be_found_again():
    band = connected_band()
    band.write(COMMAND, b"\x09\x01\x01", True, 0)
    band.write(COMMAND, b"\x09\x01\x00", True, 100)
    band.advance(100.1)
    band.disconnect()
    assert band.is_advertising(101)


def test_mode_1_is_silent_and_a_command_without_its_payload_is_refused():
    band = connected_band()
    band.write(COMMAND, b"\x01\x03\x01\x00\x00", True, 0)
    assert band.advance(1) == []
    for command in (b"\x03\x01", b"\x03", b"\x02\x00"):
        with pytest.raises(RefusedError):
            band.write(COMMAND, command, True, 1)


def test_a_signal_may_come_in_any_blocks_have_losses_and_end():
    rows = numbered()[:40].copy()
    rows[10, 3] = np.nan
    blocks = iter(np.split(rows, [1, 1, 8, 21]))
    band = Armband(lambda: next(blocks, None))
    sent = VirtualLink(band).run(1)[:38]
    rows[10:12] = np.nan
    np.testing.assert_array_equal(sent, rows[:38])
    assert not band.is_connected


def test_a_signal_that_no_myo_could_send_is_refused():
    with pytest.raises(MyoloopError, match="cannot send 16 channels at 200 Hz"):
        signal_of(open_source("sim:channels=16"))


@pytest.mark.usefixtures("bus")
def test_any_source_can_be_served_and_the_address_is_put_back(tmp_path):
    from myoloop_sim.sensors.bluez import serve_myo

    before = os.environ[ADDRESS_VARIABLE]
    counts = np.random.default_rng(0).integers(-128, 128, (6000, 8))
    path = write_recording(tmp_path / "take.csv", counts, 200)
    with serve_myo(open_source(f"file:{path}")) as address, Listener() as listener:
        assert os.environ[ADDRESS_VARIABLE] == address != before
        listener.read_more(30)
    assert os.environ[ADDRESS_VARIABLE] == before
    sent = listener.rows[~np.isnan(listener.rows[:, 0])]
    np.testing.assert_array_equal(sent, counts[: len(sent)])


def test_the_fake_refuses_to_start_unless_its_bus_is_the_one_that_clients_use(bus):
    from myoloop_sim.sensors.bluez import fake_bluez

    with PrivateBus(), pytest.raises(MyoloopError, match="does not name"), fake_bluez(bus, []):
        pass
