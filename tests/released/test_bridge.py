"""The device and the servo bridge's program exchange the released frames, in bridge.txt.

Each is updated without the other, so neither may change what it sends.
"""

import importlib
import struct
import sys
from unittest.mock import patch

from myoloop._device._native import lib
from released.outside import Device, bodies, two_servo_rig
from released.pins import recorded
from support.needs import ROOT

SERVOS = [
    {"pin": pin, "open_us": 600, "closed_us": 2400, "open_deg": -90, "limit_deg": 8}
    for pin in (2, 3)
]


def exchanged():
    with patch.dict(sys.modules), patch.object(sys, "path", [str(ROOT / "hw/servo_bridge")]):
        program, frames, settings = map(importlib.import_module, ("bridge", "frames", "settings"))
    bridge, reader = program.Bridge(settings.checked_servos(SERVOS)), frames.Reader()
    device = Device()
    orders = {
        0: (lib.ML_MSG_RIG, two_servo_rig()),
        1: (lib.ML_MSG_PAUSE, b"\1"),
        4: (lib.ML_MSG_PRESS, struct.pack("<HH", lib.ML_BUTTON_RELEASE, 50)),
        12: (lib.ML_MSG_JOG, struct.pack("<BBh", 0, 0, 15_000)),
    }
    for tick in range(30):
        if tick in orders:
            assert device.ask(*orders[tick]) == b"\0"
        device.ask(lib.ML_MSG_STEP)
        bridge.advance(400 if tick == 24 else 10)  # which is its time-out
        if wire := device.hand_output():
            (body,) = reader.feed(wire)
            reply = frames.encode(bridge.obey(body))
            device.hand_receive(reply)
            yield from (("device", wire), ("bridge", reply))


def test_the_device_and_the_bridge_exchange_the_released_frames():
    today = list(exchanged())
    released = recorded("bridge.txt", today)
    assert [wire.hex(" ") for _, wire in today] == [wire.hex(" ") for wire in released]
    assert {bodies(wire)[0][:1] for wire in released} == {b"A", b"M", b"R", b"P"}
