import struct
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import myoloop
from myoloop._calibration import aligned_memory
from myoloop._link.device import RefusedError
from myoloop._link.virtual import VirtualDevice
from myoloop._native import ffi, lib
from support.needs import ROOT
from support.synthetic import blank, performance, tampered, trained

BOARD_RAM_BYTES, BOARD_STACK_BYTES = 112 * 1024, 8 * 1024


def verdict(data):
    image = aligned_memory(len(data))
    ffi.memmove(image, data, len(data))
    return lib.ml_calibration_check(image, len(data))


def test_the_header_is_as_documented():
    data = bytes(trained())
    assert struct.unpack_from("<4sIII", data) == (b"MYOL", 1, len(data), zlib.crc32(data[16:]))


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests/formats").glob("*.myo")), ids=lambda p: p.name
)
def test_every_stored_format_still_opens_decodes_and_retrains(path):
    calibration = myoloop.load(path)
    assert (calibration.channels, calibration.rate_hz) == (4, 200)
    assert calibration.movements == ("rest", "close", "flexion")
    for again in (calibration, VirtualDevice(calibration).train()):
        decided = myoloop.decode(again, performance("close", channels=4))
        assert decided.intent[-10:].mean(axis=0) == pytest.approx([0, 1], abs=0.15)


def test_a_board_has_room_for_16_channels_16_movements_and_64_features():
    calibration = blank("hd", 2048, channels=16, movements=16)
    setup = ffi.new("ml_setup *", calibration._setup[0])
    setup.feature_count, setup.dof_count = 64, 8
    assert lib.ml_device_size(setup) <= BOARD_RAM_BYTES - BOARD_STACK_BYTES


@given(st.integers(0, len(bytes(trained())) - 1), st.integers(0, 7))
def test_any_flipped_bit_is_refused(position, bit):
    data = bytearray(bytes(trained()))
    data[position] ^= 1 << bit
    assert verdict(bytes(data)) != lib.ML_OK


@pytest.mark.parametrize(
    ("spoil", "error"),
    [
        (lambda data: b"", lib.ML_ERROR_NOT_A_CALIBRATION),
        (lambda data: b"file,movement,start_s,end_s\n", lib.ML_ERROR_NOT_A_CALIBRATION),
        (lambda data: data[:4] + b"\2" + data[5:], lib.ML_ERROR_NEWER_FORMAT),
        (lambda data: data[:-1], lib.ML_ERROR_WRONG_SIZE),
        (lambda data: data + b"\n", lib.ML_ERROR_WRONG_SIZE),
        (lambda data: data[:-1] + b"\1", lib.ML_ERROR_CHECKSUM),
    ],
)
def test_damage_is_named(spoil, error):
    assert verdict(spoil(bytes(trained()))) == error


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("rate_millihertz", 49_999),
        ("channel_count", 0),
        ("channel_count", 9),
        ("step_samples", 0),
        ("step_samples", 7),
        ("window_samples", 2048),
        ("band_sections", 9),
        ("amplitude_kind", 3),
        ("method", 200),
        ("smoothing_taps", 0),
        ("smoothing_taps", 9),
        ("dead_zone", 16384),
        ("dof_count", 9),
        ("movement_capacity", 15),
        ("neighbours", [8]),
        ("preset", b"x" * 24),
        ("dofs", [(b"=1+1", b"close", b"open")]),
        ("dofs", [(b"grasp", b"a", b"b"), (b"grasp", b"c", b"d")]),
    ],
)
def test_an_impossible_setup_is_refused_despite_its_checksum(field, value):
    data = tampered(trained(), lambda view: setattr(view.setup, field, value))
    assert verdict(data) == lib.ML_ERROR_BAD_CONTENTS


@pytest.mark.parametrize(
    "change",
    [
        lambda view: setattr(view.setup.sections[0], "a2", 2**29),
        lambda view: setattr(view.setup.sections[0], "b1", 2**30 + 1),
        lambda view: setattr(view.model, "shift", 64),
        lambda view: setattr(view.model, "positive_dofs", 4),
        lambda view: view.model.weights.__setitem__(0, 2**23 + 1),
        lambda view: lib.ml_calibration_movement(view, 1).sums.__setitem__(0, -1),
        lambda view: lib.ml_calibration_movement(view, 1).products.__setitem__(0, 2**56),
        lambda view: setattr(lib.ml_calibration_movement(view, 1).head, "label", [2]),
        lambda view: setattr(lib.ml_calibration_movement(view, 1).head, "bank_count", 33),
        lambda view: setattr(lib.ml_calibration_movement(view, 1).bank[0], "amplitude", 65535),
    ],
)
def test_values_beyond_a_kernels_headroom_are_refused(change):
    assert verdict(tampered(trained(preset="myo-filtered"), change)) == lib.ML_ERROR_BAD_CONTENTS


@given(st.lists(st.tuples(st.integers(16, 2600), st.integers(0, 255)), max_size=3))
def test_whatever_passes_the_check_decodes_within_range(edits):
    def edit(view):
        for position, value in edits:
            ffi.cast("uint8_t *", view.header)[position] = value

    data = tampered(trained(preset="myo-filtered"), edit)
    if verdict(data) != lib.ML_OK:
        assert verdict(data) == lib.ML_ERROR_BAD_CONTENTS
        return
    device = VirtualDevice(myoloop.Calibration(data))
    extremes = np.random.default_rng(0).choice([-(2**23), 2**23], (300, 8)).astype(np.int32)
    assert (abs(device.feed(0, extremes)["intent"]) <= lib.ML_ONE).all()


def test_a_device_refuses_a_calibration_that_it_has_no_room_for():
    device = VirtualDevice(trained())
    with pytest.raises(RefusedError, match="too little memory"):
        device.upload(trained(channels=32))
    assert device.download() == trained()
