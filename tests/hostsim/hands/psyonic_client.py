"""Grasps with PSYONIC's client, and prints its readings. Arguments: port, reply variant, seconds.

This is a program of its own because importing the client writes config.py where it is run.
"""

import json
import os
import select
import sys
import time
from unittest import mock

from ah_wrapper import AHSerialClient

port, variant, patience_s = sys.argv[1], int(sys.argv[2]), float(sys.argv[3])


def wait_for_reply(_seconds):
    watcher = os.open(port, os.O_RDONLY | os.O_NOCTTY)
    select.select([watcher], [], [], patience_s)
    os.close(watcher)


def has_settled(pose):
    expected = [45, 20, 30, 40, 50, -60]
    return pose and all(abs(a - b) < 0.01 for a, b in zip(pose, expected, strict=True))


# The client allows its first probe one sleep of 50 ms, which a busy machine can miss.
with mock.patch("time.sleep", wait_for_reply):
    client = AHSerialClient(port, 460800, reply_mode=variant, auto_start_threads=False)
try:
    hand = client.hand
    client.set_position([70, 20, 30, 40, 50, -60])
    client.start_threads()
    deadline = time.monotonic() + patience_s
    while not has_settled(hand.get_position()) and time.monotonic() < deadline:
        time.sleep(0.01)
finally:
    client.close()

readings = {
    "pose": hand.get_position(),
    "amps": hand.get_current(),
    "touch": hand.get_fsr(),
    "bits": hand.get_hot_cold(),
}
print(json.dumps(readings))
