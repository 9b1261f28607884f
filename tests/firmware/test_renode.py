"""The shipped image's own flash, watchdog, ADC and pins. Each test goes on from the last one."""

import shutil
from functools import cache
from itertools import count

import numpy as np
import pytest

import myoloop
from firmware.renode import renode
from myoloop._device.limits import TICK_S
from myoloop._io.sources.board import DeviceSensor
from myoloop._training.flashing import check_sensor, flash
from myoloop_sim.hands import AbilityHand, DynamixelBus
from myoloop_sim.wearer import Anatomy, Wearer
from support.synthetic import takes_of

ANATOMY = Anatomy(channels=8, rate_hz=1000)
MID_SCALE, BATTERY_COUNT = 2048, 2420  # 3.9 V through the divider
VTOR, PENDSV = 0xE000_ED08, 14
RAM_START, STACK_BYTES, JOB_STACK_BYTES = 0x2000_0000, 2560, 1000
SPARE_WORDS = count(RAM_START, 4)  # the bottom of the stack. Renode remembers what each held
ENDLESS_LOOP, MASKED_ENDLESS_LOOP, UNDEFINED = 0xE7FE_E7FE, 0xE7FE_B672, 0xDE00_DE00
LIGHT_PORT_ODR, LIGHT_PIN, BUZZER_PORT_ODR, BUZZER_PIN = 0x4002_0814, 1, 0x4002_0414, 13
RELEASE_PIN, MODE_PIN = 8, 9


@cache
def calibration():
    takes = takes_of(Wearer(ANATOMY), ("rest", "close", "open"))
    raised = [myoloop.Take(t.movement, t.samples + MID_SCALE, t.start_s, t.end_s) for t in takes]
    return myoloop.train(raised, ANATOMY.rate_hz)


@pytest.fixture(scope="module")
def hand():
    return AbilityHand()


@pytest.fixture(scope="module")
def board(images, hand, tmp_path_factory):
    if not shutil.which("renode"):
        pytest.skip("no renode: install it (conda-forge: renode-cli)")
    limbs = (hand, DynamixelBus([1, 2]))
    with renode(images / "myoloop.bin", tmp_path_factory.mktemp("renode"), limbs) as running:
        running.run(0.3)
        yield running


@pytest.fixture(scope="module")
def flashed(board):
    check_sensor(board, calibration())
    flash(board, calibration(), None, is_fitting=True)
    return board


def wear(board, *steps):
    wearer = Wearer(ANATOMY)
    counts = np.concatenate([wearer.perform(*step) for step in steps]) + MID_SCALE
    board.monitor("machine Reset")  # it has had no signal, and has left every channel out
    board.feed(counts, BATTERY_COUNT)
    board.run(len(counts) / ANATOMY.rate_hz - 0.05)


def test_each_electrode_is_sampled_once_a_millisecond_and_the_battery_too(board):
    counts = np.random.default_rng(0).integers(1, 4096, (300, 8))
    with DeviceSensor(board) as sensor:
        board.feed(counts, BATTERY_COUNT)
        board.run(0.2)
        assert board.status().battery_mv == pytest.approx(3900, abs=2)
        board.run(0.12)
        sensed = sensor.read()
    assert (sensor.rate_hz, sensor.channels, sensor.preset) == (1000, 8, "hd")
    for sensed_column, column in zip(sensed.T, counts.T, strict=True):  # fed part way into a scan
        start = np.flatnonzero(sensed_column)[0]
        assert sensed_column[start:][:300].tolist() == column.tolist()
    assert len(sensed) == pytest.approx(10 * (len(board.to_hand) - 33), abs=40)


def test_a_calibration_survives_a_reset(flashed):
    flashed.monitor("machine Reset")
    flashed.run(0.3)
    assert flashed.status().tick < 35
    assert flashed.download() == calibration()


def hang(board, instructions):
    """The tick's vector is in RAM, so only a reset undoes this."""
    address = next(SPARE_WORDS)
    board.monitor(f"sysbus WriteDoubleWord {address} {instructions}")
    board.monitor(f"sysbus WriteDoubleWord {board.read_word(VTOR) + 4 * PENDSV} {address | 1}")


@pytest.mark.parametrize("instructions", [ENDLESS_LOOP, MASKED_ENDLESS_LOOP, UNDEFINED], ids=hex)
def test_a_hung_loop_resets_into_a_hold_in_time_to_keep_its_grip(flashed, hand, instructions):
    board = flashed
    if not hand.joints[0].squeeze:
        hand.place_object(50)
        wear(board, ("rest", 1.2), ("close", 1.2))
    assert hand.joints[0].squeeze > 0
    start, ticks_before = len(board.to_hand) - 1, board.status().tick
    hang(board, instructions)
    for _ in range(50):
        board.tick()
        assert hand.angles_deg[0] == 50
    talking = np.flatnonzero([bool(sent) for sent in board.to_hand[start:]])
    silence_ms = 1000 * TICK_S * (np.diff(talking).max() + 1)  # it is timed only to the tick
    print(f"silent for at most {silence_ms:.0f} ms")
    status = board.status()
    assert silence_ms <= (60 if instructions == UNDEFINED else 250)  # a fault awaits no watchdog
    assert status.tick < 55 < ticks_before + 50
    assert (status.reason, status.ports[0].phase) == ("settling", "ready")
    assert hand.joints[0].squeeze > 0


def test_the_buttons_the_light_and_the_buzzer_are_on_their_pins(flashed, hand):
    board, heard = flashed, set()
    board.monitor(f"portB OnGPIO {RELEASE_PIN} true")
    board.run(0.5)
    board.monitor(f"portB OnGPIO {RELEASE_PIN} false", f"portB OnGPIO {MODE_PIN} true")
    assert max(hand.angles_deg) < 1
    board.run(0.95)
    for _ in range(15):
        board.tick()
        light, buzzer = map(board.read_word, (LIGHT_PORT_ODR, BUZZER_PORT_ODR))
        heard.add((light >> LIGHT_PIN & 1, buzzer >> BUZZER_PIN & 1))
    board.monitor(f"portB OnGPIO {MODE_PIN} false")
    board.run(0.03)
    assert heard >= {(0, 0), (1, 1)}
    assert board.status().reason == "paused"


def test_sensing_and_decoding_leave_the_stack_room_for_a_job(flashed):
    """Renode's RAM starts as zeros."""
    wear(flashed, ("rest", 0.7))
    words = range(RAM_START + 64, RAM_START + STACK_BYTES, 4)
    used_bytes = RAM_START + STACK_BYTES - next(filter(flashed.read_word, words))
    print(f"{used_bytes} bytes of stack")
    assert 600 < used_bytes <= STACK_BYTES - JOB_STACK_BYTES
