"""myoloop as a program from outside sees it: by its command, its C headers and its link's bytes."""

import contextlib
import hashlib
import io
import os
import select
import struct
import sys
import threading
import zlib
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import distribution
from unittest.mock import patch

import numpy as np

from myoloop._device._native import ffi, lib

MEMORY_BYTES = 1 << 20
# Each row mixes noise into one of four channels, much as in the stored calibrations' takes.
MIXES = {
    "rest": [[9, 0, 0, 0], [1, 11, 0, 0], [2, 1, 11, 0], [2, 1, 1, 8]],
    "close": [[96, 0, 0, 0], [112, 580, 0, 0], [11, 24, 18, 0], [7, 15, 8, 11]],
    "flexion": [[434, 0, 0, 0], [26, 26, 0, 0], [26, 6, 12, 0], [16, 5, 2, 10]],
}
RIG = "<" + "IBB6s" * 2 + "24s4i" * 12 + "60i" + "HBx"
TUNING = "<" + "24s8hHBx" * 8 + "BB2x"


def signal(movement, row_count, seed=0):
    """Whole counts at 200 Hz, from a hash, so that no library's random numbers can change them."""
    total = np.zeros((row_count, 4), int)
    for part in movement.split("+"):
        noise = hashlib.shake_128(f"{part} {seed}".encode()).digest(total.size)
        total += np.frombuffer(noise, np.int8).reshape(-1, 4) @ np.transpose(MIXES[part])
    return total // 128


def main():
    return distribution("myoloop").entry_points.select(group="console_scripts")["myoloop"].load()


def command(*arguments):
    """The output and messages of a command that must succeed. It runs in this process."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    with (
        patch.object(sys, "argv", ["myoloop", *map(str, arguments)]),
        patch("signal.signal"),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()()
        except SystemExit as stop:
            status = stop.code
    assert not status, err.getvalue()
    return out.getvalue(), err.getvalue()


def framed(body):
    whole = body + struct.pack("<I", zlib.crc32(body))
    return b"\x7e" + whole.replace(b"\x7d", b"\x7d\x5d").replace(b"\x7e", b"\x7d\x5e") + b"\x7e"


def bodies(wire):
    found = []
    for stuffed in filter(None, wire.split(b"\x7e")):
        first, *escaped = stuffed.split(b"\x7d")
        whole = first + b"".join(bytes([run[0] ^ 0x20]) + run[1:] for run in escaped)
        assert whole[-4:] == struct.pack("<I", zlib.crc32(whole[:-4]))
        found.append(whole[:-4])
    return found


def two_servo_rig():
    """Two digits behind a bridge, with a pinch grip, and no wrist."""
    buses = (115200, 4, 2, bytes([1, 2]), 0, 0, 0, b"")
    digits = (b"grasp", 0, 10_000, 60_000, 400, b"grasp", -5_000, 10_000, 50_000, 300)
    strokes = [0] * 12 + [0, 40_000, 20_000, 20_000] + [0] * 44
    return struct.pack(RIG, *buses, *digits, *(b"", 0, 0, 0, 0) * 10, *strokes, 600, 0b10)


class Device:
    """One in lock-step, with flash and a sensor, in a home that is written against device.h."""

    def __init__(self, flash=b"\xff" * 65536):
        self.flash, self._half = bytearray(flash), len(flash) // 2
        self._cells = ffi.from_buffer("uint8_t[]", self.flash)
        self._memory = ffi.new("uint64_t[]", MEMORY_BYTES // 8)
        self._size = ffi.new("size_t *")
        self._flash = {
            "sectors": [self._cells, self._cells + self._half],
            "sector_bytes": self._half,
            "tick_bytes": self._half,  # so that larger records take no more ticks
            "program": ffi.callback("void(void *, size_t, uint32_t, uint8_t *, size_t)", self._put),
            "erase": ffi.callback("void(void *, size_t)", self._erase),
        }
        sensor = {"rate_millihertz": 200_000, "full_scale": 2048, "channels": 4, "is_simulated": 1}
        home = {"flash": self._flash, "sensor": sensor, "low_battery_mv": 3500}
        self._home = ffi.new("ml_home *", home)
        self.pointer = lib.ml_device_init(self._memory, MEMORY_BYTES, lib.ML_CLOCK_LINK)
        lib.ml_device_boot(self.pointer, self._home)

    def _put(self, _, sector, offset, data, size):
        ffi.memmove(self._cells + sector * self._half + offset, data, size)

    def _erase(self, _, sector):
        ffi.memmove(self._cells + sector * self._half, b"\xff" * self._half, self._half)

    def exchange(self, wire):
        lib.ml_device_link_receive(self.pointer, wire, len(wire))
        output = lib.ml_device_link_output(self.pointer, self._size)
        sent = bytes(ffi.buffer(output, self._size[0]))
        lib.ml_device_link_sent(self.pointer, len(sent))
        return sent

    def ask(self, kind, payload=b""):
        """The reply's payload."""
        answers = bodies(self.exchange(framed(bytes([kind, 1]) + payload)))
        (reply,) = (body[2:] for body in answers if body[1] == 1)
        return reply

    def sense(self, rows):
        cells = ffi.new("int32_t[]", rows.ravel().tolist())
        lib.ml_device_sense(self.pointer, cells, len(rows))

    def hand_output(self):
        output = lib.ml_device_port_output(self.pointer, lib.ML_HAND_PORT, self._size)
        return bytes(ffi.buffer(output, self._size[0]))

    def hand_receive(self, wire):
        lib.ml_device_port_receive(self.pointer, lib.ML_HAND_PORT, wire, len(wire))


def settings(device):
    """The released fields of its rig and its tuning."""
    rig = struct.unpack_from(RIG, device.ask(lib.ML_MSG_GET_RIG))
    tuning = struct.unpack_from(TUNING, device.ask(lib.ML_MSG_GET_TUNING))

    def rows(values, width):
        plain = [v.rstrip(b"\0") if isinstance(v, bytes) else v for v in values]
        return [tuple(plain[i : i + width]) for i in range(0, len(plain), width)]

    return {
        "buses": rows(rig[:8], 4),
        "joints": [joint for joint in rows(rig[8:68], 5) if any(joint)],
        "strokes": rows(rig[68:128], 12)[1:],
        "current and grips": rig[128:],
        "dofs": [dof for dof in rows(tuning[:88], 11) if any(dof)],
        "mode and supervision": tuning[88:],
    }


@contextlib.contextmanager
def served(device):
    """Yields the path of a pty, with the device's link at its far end."""
    far, near = os.openpty()
    stop = threading.Event()

    def serve():
        while not stop.is_set():
            if select.select([far], [], [], 0.01)[0]:
                os.write(far, device.exchange(os.read(far, 256)))

    with ThreadPoolExecutor(1) as thread, io.FileIO(far), io.FileIO(near):
        serving = thread.submit(serve)
        try:
            yield os.ttyname(near)
        finally:
            stop.set()
            serving.result()
