import sys
from contextlib import ExitStack

import pytest

from myoloop_sim.sensors.bluez_bus import PrivateBus
from support.needs import need_tool


@pytest.fixture
def bus(monkeypatch):
    if sys.platform != "linux":
        pytest.skip("the fake BlueZ needs Linux")
    need_tool("dbus-daemon", "dbus-daemon")
    monkeypatch.setattr("myoloop._io.sources.myo.radio.SCAN_S", 0.02)  # bands here answer at once
    with PrivateBus() as bus:
        yield bus


@pytest.fixture
def in_reach(bus):
    """Starts a BlueZ with these bands, for the rest of the test. Returns the first."""
    from myoloop_sim.sensors.bluez import fake_bluez

    with ExitStack() as stack:

        def start(*bands, adapter="on"):
            stack.enter_context(fake_bluez(bus, bands, adapter))
            return bands[0] if bands else None

        yield start
