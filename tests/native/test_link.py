import struct
import zlib
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoloop._device._native import ffi, lib
from myoloop._device.calibration import setup_of
from myoloop._device.link.device import Device
from myoloop._device.link.frames import Frame, FrameReader, encode, sample_payloads
from myoloop._device.link.refusals import RefusedError
from myoloop._device.platforms.virtual import VirtualDevice
from myoloop._device.samples import to_counts
from myoloop._device.structs import aligned_memory, pack
from support.synthetic import performance, trained, untrained

FRAMES = st.builds(Frame, st.integers(0, 255), st.integers(0, 255), st.binary(max_size=60))


def test_a_frame_is_as_documented():
    crc = struct.pack("<I", zlib.crc32(b"\x0b\x07\x7e"))
    assert encode(Frame(lib.ML_MSG_PAUSE, 7, b"\x7e")) == b"\x7e\x0b\x07\x7d\x5e" + crc + b"\x7e"


@pytest.mark.parametrize(
    "name", [name for name in ffi.list_types()[0] if name.startswith("ml_msg_")]
)
def test_messages_have_no_padding_for_compilers_to_disagree_on(name):
    fields = ffi.typeof(name).fields
    assert ffi.sizeof(name) == sum(ffi.sizeof(field.type) for _, field in fields)


@given(st.lists(FRAMES, max_size=5), st.binary(max_size=20), st.lists(st.integers(0, 400)))
def test_any_split_of_a_stream_parses_the_same_after_any_noise(frames, noise, cuts):
    stream, reader = noise + b"".join(map(encode, frames)), FrameReader()
    edges = [0, *sorted(cuts), 1000]
    assert [frame for a, b in pairwise(edges) for frame in reader.feed(stream[a:b])] == frames


def test_a_damaged_frame_is_counted_and_costs_only_itself():
    device, damaged = VirtualDevice(trained()), bytearray(encode(Frame(lib.ML_MSG_PAUSE, 0, b"\1")))
    damaged[3] ^= 2
    device._write(bytes(damaged))
    device.step()
    assert (device.status().bad_frames, device.status().reason) == (1, "settling")


@given(st.integers(1, 256), st.integers(0, 24), st.integers(0, 16), st.integers(0, 99))
def test_samples_survive_packing_exactly(channels, bits, shift, seed):
    rng = np.random.default_rng(seed)
    rows = np.clip(
        rng.integers(-(2**bits), 2**bits + 1, (5, channels)) << shift, 1 - 2**23, 2**23 - 1
    )
    rows = np.where(rng.random(rows.shape) < 0.02, lib.ML_SAMPLE_LOST, rows).astype(np.int32)
    found, row = [], ffi.new("int32_t[]", channels)
    for payload in sample_payloads(7, rows):
        message = ffi.from_buffer("ml_msg_samples *", bytearray(payload))
        assert message.first_index == 7 + len(found)
        assert lib.ml_samples_are_valid(message, len(payload) - 8)
        for start in range(8, len(payload), channels * message.cell_bytes):
            lib.ml_samples_unpack_row(message, payload[start:], row)
            found.append(list(row))
    assert found == rows.tolist()


def test_scaled_up_counts_still_take_16_bits():
    rows = to_counts(performance("close")[:60], 12)
    assert [len(payload) for payload in sample_payloads(0, rows)] == [8 + 2 * rows.size]


def test_the_link_gives_the_same_bits_as_a_direct_call():
    counts = to_counts(performance("close", "flexion") * 1.001, setup_of(trained()).scale_log2)
    counts[200:203] = lib.ML_SAMPLE_LOST
    linked = VirtualDevice(untrained())
    linked.upload(trained())
    linked.request(lib.ML_MSG_SUBSCRIBE, pack("ml_msg_subscribe", wants_decisions=1))
    for payload in sample_payloads(0, counts):
        linked.request(lib.ML_MSG_STEP, payload)
    received = b"".join(map(bytes, linked.decisions))
    assert received == VirtualDevice(trained()).feed(0, counts).tobytes()
    assert linked.download() == trained()


def test_a_client_that_does_not_read_loses_decisions_but_not_its_reply():
    device = VirtualDevice(trained())
    device.subscribe(decisions=True)
    Device.send_samples(device, 0, to_counts(performance("close", seconds=10), 0))
    assert device.status().dropped_frames + len(device.decisions) == 246
    assert 0 < len(device.decisions) < 246


@pytest.mark.parametrize(
    ("kind", "payload", "error"),
    [
        (0, b"", "UNKNOWN_MESSAGE"),
        (63, b"", "UNKNOWN_MESSAGE"),
        (lib.ML_MSG_PAUSE, b"", "BAD_MESSAGE"),
        (lib.ML_MSG_HELLO, b"?", "BAD_MESSAGE"),
        (lib.ML_MSG_SAMPLES, struct.pack("<IHBB", 0, 8, 2, 0) + bytes(15), "BAD_MESSAGE"),
        (lib.ML_MSG_SAMPLES, struct.pack("<IHBB", 0, 0, 2, 0), "BAD_MESSAGE"),
        (lib.ML_MSG_SAMPLES, struct.pack("<IHBB", 0, 4, 2, 0) + bytes(16), "WRONG_SIZE"),
        (lib.ML_MSG_TAKE, pack("ml_msg_take", label=[0, 0, 1]), "BAD_MESSAGE"),
        (lib.ML_MSG_UPLOAD, struct.pack("<II", 8, 100) + bytes(8), "OUT_OF_ORDER"),
        (lib.ML_MSG_UPLOAD, struct.pack("<II", 0, 4) + bytes(8), "BAD_MESSAGE"),
        (lib.ML_MSG_UPLOAD, struct.pack("<II", 0, 10**9) + bytes(8), "NO_MEMORY"),
        (lib.ML_MSG_DOWNLOAD, struct.pack("<II", 10**9, 0), "BAD_MESSAGE"),
    ],
)
def test_a_bad_request_is_refused_and_changes_nothing(kind, payload, error):
    device = VirtualDevice(trained())
    with pytest.raises(RefusedError) as refusal:
        device.request(kind, payload)
    assert refusal.value.error == error.lower()
    assert device.download() == trained()


def test_a_damaged_upload_is_never_run():
    device = VirtualDevice(trained())
    device.request(lib.ML_MSG_UPLOAD, struct.pack("<II", 0, 64) + bytes(trained())[:64])
    device.step()
    status = device.status()
    assert (status.job_error, status.reason) == ("wrong_size", "no_calibration")


@given(st.lists(st.builds(Frame, st.integers(0, 26), st.just(0), st.binary(max_size=24))))
def test_arbitrary_requests_leave_a_device_that_can_be_used(frames):
    device = VirtualDevice(trained())
    device._write(b"".join(map(encode, frames)))
    device.step()
    device.upload(trained())
    assert device.download() == trained()


def test_a_device_with_its_own_clock_cannot_be_stepped():
    memory, size = aligned_memory(16_000), ffi.new("size_t *")
    assert not lib.ml_device_init(memory, 100, lib.ML_CLOCK_HOME)
    device, step = lib.ml_device_init(memory, 16_000, lib.ML_CLOCK_HOME), encode(Frame(5, 1, b""))
    lib.ml_device_link_receive(device, step, len(step))
    reply = bytes(ffi.buffer(lib.ml_device_link_output(device, size), size[0]))
    assert FrameReader().feed(reply) == [(lib.ML_MSG_RESULT, 1, bytes([lib.ML_ERROR_OUT_OF_ORDER]))]
