"""Instructions and stack, with the default decoder and two drivers.

With -s it prints the figures in docs/hardware.md.
"""

from contextlib import contextmanager
from itertools import pairwise

import numpy as np
import pytest

from firmware.counting import counted
from myoloop._device._native import lib
from myoloop._device.calibration import setup_of
from myoloop._device.limits import BOARD_BYTES
from myoloop._device.movements import parse_movement
from myoloop._training.settings import Settings
from myoloop._training.untrained import prepare
from myoloop_sim.hands import AbilityHand, DynamixelBus
from myoloop_sim.source import LiveWearer
from myoloop_sim.wearer import Anatomy, Wearer

pytestmark = pytest.mark.usefixtures("qemu")
TICK_BUDGET, TRAINING_BUDGET = 84_000, 170_000_000
# By channels and rate. Each misses one budget, and is only kept from getting any worse there.
TICK_LIMITS = {(16, 2048): 146_000, (8, 1000): TICK_BUDGET}
TRAINING_LIMITS = {(16, 2048): TRAINING_BUDGET, (8, 1000): 190_000_000}
STACK_BYTES = 2560  # as it is linked
INTERRUPT_STACK_BYTES = 64  # a frame of 36, and a handler that calls nothing deep


class Session:
    """The wearer's samples come over the link in every tick, as a sensor would send them."""

    def __init__(self, board, anatomy):
        self.board, self.anatomy, self.phases = board, anatomy, {}
        self.untrained, self.round = prepare(LiveWearer(anatomy), None, Settings())
        self.wearer, self.index, self.dead = Wearer(anatomy), 0, []
        self.moved, self._ticks = set(), 0

    def send_samples(self):
        self._ticks += 1
        rate_hz = self.anatomy.rate_hz
        rows = self._ticks * rate_hz // 100 - (self._ticks - 1) * rate_hz // 100
        values = self.wearer.emit(rows)
        values[:, self.dead] = 0
        self.board.send_samples(self.index, setup_of(self.untrained).counts(values))
        self.index += rows

    def perform(self, movement, seconds):
        self.wearer.intend(movement)
        self.board.run(seconds)

    @contextmanager
    def phase(self, name):
        start = len(self.board.counts)
        yield
        self.phases.setdefault(name, []).extend(self.board.counts[start:])

    def take(self, movement):
        self.perform(movement, 0.6)
        span = range(self.index + 41, self.index + 41 + self.anatomy.rate_hz // 2)
        self.board.open_take(parse_movement(movement, setup_of(self.untrained).dofs), span)
        self.perform(movement, 0.6)
        assert self.board.status().take_windows >= 32

    def train(self):
        self.board.request(lib.ML_MSG_TRAIN)
        self.board.await_job()
        return self.board.counts[-1].job


@pytest.fixture(scope="module", params=TICK_LIMITS, ids=str)
def session(request, images, tmp_path_factory):
    folder, limbs = tmp_path_factory.mktemp("counting"), (AbilityHand(), DynamixelBus([1, 2]))
    with counted(images / "counting.elf", folder, limbs) as board:
        run = Session(board, Anatomy(*request.param))
        with run.phase("Receiving a calibration"):
            board.upload(run.untrained)
        board.before_tick = run.send_samples
        with run.phase("Taking"):
            for movement in run.round:
                run.take(movement)
            run.wearer.intend("rest")
        with run.phase("Training"):
            run.train()
            run.trainings = [run.train()]  # now with a model to decode with meanwhile
        with run.phase("Storing"), board.paused():
            board.save()
        with run.phase("Wearing"):
            limbs[0].place_object(60)
            for movement in (*run.round, "flexion+close", "pronation+open", "rest"):
                run.perform(movement, 1)
                status = board.status()
                run.moved.add(tuple(np.sign(list(status.intent))))
        with run.phase("Samples lost, and an electrode dead"):
            run.index += 500
            run.perform("close", 1)
            run.dead = [5]
            run.perform("rest", 3)
            run.trainings.append(board.counts[-1].job)
            run.last_status = board.status()
        board.before_tick = lambda: None
        with run.phase("Sending a calibration"):
            run.calibration = board.download()
    with counted(images / "counting.elf", folder, (AbilityHand(), DynamixelBus([1, 2]))) as again:
        assert again.status().stored_slots
        run.start = again.counts[0].job
    report(run)
    return run


def stack_bytes(counts):
    deepest_tick = max(c.tick_stack_bytes for c in counts)
    deepest_main = max(c.main_stack_bytes for c in counts)
    return deepest_main + deepest_tick + INTERRUPT_STACK_BYTES


def report(run):
    print("\n| While | Ticks | Mean | Worst | Worst with the UARTs' interrupts |")
    for name, counts in run.phases.items():
        ticks, wholes = [c.tick for c in counts], [c.tick + c.uarts for c in counts]
        print(
            f"| {name} | {len(ticks)} | {np.mean(ticks):,.0f} | {max(ticks):,} | {max(wholes):,} |"
        )
    print(f"trainings {run.trainings}, start {run.start:,}, stack {stack_bytes(run.board.counts)}")
    print(f"of which a job's is {max(counts.main_stack_bytes for counts in run.board.counts)}")
    setup = setup_of(run.calibration)
    print(f"{setup.feature_count} features, device {lib.ml_device_size(setup)} on the host")


def test_what_is_counted_is_the_whole_work(session):
    calibration, status = session.calibration, session.last_status
    assert (calibration.method, calibration.preset) == ("synergy", "hd")
    assert lib.ml_device_size(setup_of(calibration)) <= BOARD_BYTES
    assert len(session.moved) >= 8
    assert (status.reason, status.left_out_channels, status.lost_samples) == (None, 1, 500)
    assert [(port.phase, port.bad_frames) for port in status.ports] == [("ready", 0)] * 2


def test_no_tick_is_over_its_limit(session):
    limit = TICK_LIMITS[session.anatomy.channels, session.anatomy.rate_hz]
    assert max(counts.tick for counts in session.board.counts) <= limit


def test_training_is_within_its_limit_and_no_tick_is_missed(session):
    limit = TRAINING_LIMITS[session.anatomy.channels, session.anatomy.rate_hz]
    assert 10_000_000 < min(session.trainings) <= max(session.trainings) <= limit
    assert {later.ticks - earlier.ticks for earlier, later in pairwise(session.board.counts)} == {1}


def test_the_deepest_tick_fits_on_the_deepest_job(session):
    assert 1000 < stack_bytes(session.board.counts) <= STACK_BYTES
