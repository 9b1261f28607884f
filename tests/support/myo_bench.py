"""An emulated Myo on the virtual clock, behind the driver's real sequencing and timeline."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

import myoloop
from myoloop._device._native import ffi, lib
from myoloop._device.calibration import setup_of
from myoloop._device.limits import TICK_S
from myoloop._io.sources.myo import protocol
from myoloop._io.sources.myo.stream import Stream
from myoloop._io.sources.timeline import Timeline
from myoloop_sim.prosthesis import Prosthesis
from myoloop_sim.sensors.myo import Armband
from myoloop_sim.sensors.myo_signal import WEARER_UNITS_PER_COUNT, as_counts, looping
from myoloop_sim.wearer import Wearer
from support.synthetic import MOVEMENTS, performance, takes_of

_DIGITS = 128 ** np.arange(3)


@cache
def numbered(count=100_000):
    """Rows that each carry their own index, beside both ends of the range."""
    digits = np.arange(count)[:, None] // _DIGITS % 128
    return np.hstack([digits, np.tile([-128, 127, -2, -14, 0], (count, 1))]).astype(float)


def numbers_in(rows):
    return rows[:, :3] @ _DIGITS


def numbered_band(**script):
    return Armband(looping(numbered()), **script)


def band_performing(*movements, seconds=1.5, **script):
    values = performance(*movements, seconds=seconds)
    return Armband(looping(as_counts(values, WEARER_UNITS_PER_COUNT)), **script)


@cache
def myo_calibration():
    takes = [
        replace(take, samples=as_counts(take.samples, WEARER_UNITS_PER_COUNT))
        for take in takes_of(Wearer(), MOVEMENTS)
    ]
    return myoloop.train(takes, 200, method="ridge", preset="myo")


class VirtualLink:
    """Plays the part of bleak and of the sensor's thread, a tick at a time."""

    def __init__(self, band, subscriptions=protocol.EMG):
        self.band, self._subscriptions = band, subscriptions
        self.ticks, self.now_s, self.news = 0, 0.0, []
        self._timeline = Timeline(protocol.RATE_HZ, protocol.CHANNELS, lambda: self.now_s)

    def tick(self):
        self.ticks += 1
        end_s = self.ticks * TICK_S
        if self.band.is_advertising(self.now_s):
            self._connect()
        while self.band.next_event_s <= end_s:
            self.now_s = self.band.next_event_s
            for uuid, value in self.band.advance(self.now_s):
                self._stream.receive(protocol.EMG.index(uuid), value)
        self.now_s = end_s
        if not self.band.is_connected:
            self._timeline.cut()
        return self._timeline.take()

    def run(self, seconds):
        return np.concatenate([self.tick() for _ in range(round(seconds / TICK_S))])

    def _connect(self):
        self.band.connect(self.now_s)
        self.band.subscriptions.update(self._subscriptions)
        for command in (protocol.NEVER_SLEEP, protocol.STREAM_FILTERED):
            self.band.write(protocol.COMMAND, command, True, self.now_s)
        self._stream = Stream(self._timeline.add, self.news.append, lambda: self.now_s)


class Worn(NamedTuple):
    """Each has a value for every tick."""

    is_holding: np.ndarray
    grasp: np.ndarray  # intent, from -1 to 1
    delay_s: np.ndarray  # of the samples that the band has taken, those after the newest decision


def wear(band, seconds):
    """The real device decodes what the link gives at each tick."""
    link, calibration, device = VirtualLink(band), myo_calibration(), Prosthesis()
    device.native.load(calibration)
    grasp, ticks, index = list(calibration.dofs).index("grasp"), [], 0
    decisions, decided = ffi.new("ml_decision[]", 100), 0
    for _ in range(seconds):  # converting a second at once is much quicker
        blocks = [(link.tick(), 2 * band.packet_count) for _ in range(round(1 / TICK_S))]
        counts = setup_of(calibration).counts(np.concatenate([rows for rows, _ in blocks]))
        cells, first_index = ffi.from_buffer("int32_t[]", counts), index
        for rows, taken in blocks:
            if len(rows):
                start = cells + (index - first_index) * protocol.CHANNELS
                if count := lib.ml_device_feed(
                    device.native._pointer, index, start, len(rows), decisions, 100
                ):
                    decided = decisions[count - 1].end_index
                index += len(rows)
            device.tick()
            status = device.native.status()
            ticks.append((bool(status.reason), status.intent[grasp], taken - decided))
    reasons, intents, delays = np.array(ticks).T
    return Worn(reasons != 0, intents, delays / band.rate_hz)
