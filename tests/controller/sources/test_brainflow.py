"""The real library, on its synthetic board and on a pty that talks as a Cyton's dongle does."""

import sys
from contextlib import contextmanager

import numpy as np
import pytest
import serial

from myoloop import MyoloopError
from myoloop._io.sources.registry import open_source
from myoloop_sim.hands import PtyServer
from myoloop_sim.sensors.converter import Converter
from support.sensors import lost_in, numbered, numbering, read

MICROVOLTS_PER_COUNT = 4.5e6 / 24 / (2**23 - 1)


def packet(index, counts):
    values = b"".join(int(count).to_bytes(3, "big", signed=True) for count in counts)
    return bytes([0xA0, index % 256]) + values + bytes(6) + b"\xc0"


class Cyton:
    def __init__(self, framed=packet, burst_s=0.0):
        self._framed, self._burst_s = framed, burst_s
        self._converter, self._sent_s = None, 0.0

    def exchange(self, received, now_s):
        reply = b""
        for letter in received.decode():
            if letter in "bs":
                self._converter = (
                    Converter(numbering(8, 250), 250, now_s) if letter == "b" else None
                )
            else:
                reply += b"OpenBCI V3$$$"
        if self._converter and now_s >= self._sent_s + self._burst_s:
            self._sent_s = now_s
            indices, rows = self._converter.until(now_s)
            reply += b"".join(map(self._framed, indices.tolist(), rows))
        return reply


@contextmanager
def connected(cyton):
    with PtyServer(cyton) as server, open_source(f"brainflow:cyton:{server.port}") as source:
        yield source


def test_the_synthetic_board_streams_with_no_loss_past_its_counters_wrap():
    with open_source("brainflow:synthetic") as source:
        assert (source.channels, source.rate_hz) == (16, 250)
        rows = read(source, 300)
    assert lost_in(rows) == []
    assert len(np.unique(rows, axis=0)) == 300


def test_bursts_are_timed_by_index_and_the_adapter_is_told_not_to_hoard(monkeypatch):
    asked = []
    monkeypatch.setattr(serial.Serial, "set_low_latency_mode", lambda _, low: asked.append(low))
    cyton = Cyton(lambda index, row: b"" if index == 130 else packet(index, row), burst_s=0.5)
    with connected(cyton) as source:
        rows = read(source, 200) / MICROVOLTS_PER_COUNT
    assert (asked, lost_in(rows)) == ([True], [130])
    assert rows[131:] == pytest.approx(numbered(69, 8, 131))


def test_the_largest_values_keep_their_signs():
    counts = [0x7FFFFF, -0x800000, -920, 0, 0, 0, 0, 0]
    with connected(Cyton(lambda index, _: packet(index, counts))) as source:
        assert read(source, 1)[0, :3] == pytest.approx([187500, -187500.02, -20.564], abs=0.01)


def test_well_framed_packets_whose_counter_stands_still_are_refused():
    cyton = Cyton(lambda index, row: b"\xa0\x41" + packet(index, row)[1:-2] + b"\xc0")
    with connected(cyton) as source, pytest.raises(MyoloopError, match="does not advance"):
        source.await_signal()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("brainflow", "no EMG board '': .* cyton, "),
        ("brainflow:cyton", "needs its dongle's port"),
        ("brainflow:cyton:unplugged", "does not exist"),
    ],
)
def test_mistakes_are_named(name, expected):
    with pytest.raises(MyoloopError, match=expected), open_source(name) as source:
        source.await_signal()


def test_without_the_library_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "brainflow", None)
    with pytest.raises(MyoloopError, match="pip install brainflow"):
        open_source("brainflow:synthetic")
    assert open_source("sim").channels == 8
