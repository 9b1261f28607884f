"""What works on many samples or bytes at once gives the bits of doing them one by one."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoloop._device._native import ffi, lib
from myoloop._device.calibration import setup_of
from myoloop._device.link.frames import Frame, FrameReader, encode, sample_payloads
from myoloop._device.platforms.virtual import VirtualDevice
from myoloop._device.structs import pack
from support.reference import direct_form
from support.synthetic import performance, trained

UNITY, LIMIT = 1 << lib.ML_COEFFICIENT_BITS, lib.ML_FILTER_LIMIT
LOST, FULL = lib.ML_SAMPLE_LOST, lib.ML_SAMPLE_MAX
AWKWARD_BYTES = st.lists(st.sampled_from(b"\x00\x5d\x5e\x7c\x7d\x7e\x7f\xfd\xfe"), max_size=40)


def within(limit):
    return st.integers(-limit, limit)


@pytest.mark.parametrize("path", range(lib.ml_best_path() + 1))
@given(
    st.tuples(*[within(2 * UNITY)] * 3, within(2 * UNITY - 2), within(UNITY - 1)),
    st.lists(st.lists(within(LIMIT), min_size=1, max_size=lib.ML_BATCH_ROWS), max_size=6),
    st.integers(0, 26),
)
def test_a_section_is_the_direct_form_even_as_it_saturates(path, section, runs, loud):
    """Of 27 channels, all but one are quiet, so that lanes hand over at any row."""
    columns, states, found = ffi.new("ml_column[4]"), ffi.new("ml_biquad_state[4]"), []
    batch = ffi.new("ml_batch *", {"columns": columns, "channel_count": 27})
    batch.lanes = lib.ml_lanes_of(path)
    words = np.frombuffer(ffi.buffer(columns), np.int32).reshape(4, -1, lib.ML_LANES)
    shifts = np.where(np.arange(32) == loud, 0, 5 + np.arange(32) % 20)
    for run in runs:
        first, end = lib.ML_BATCH_ROWS - len(run), lib.ML_BATCH_ROWS
        words[:, first:end] = (np.array(run)[:, None] >> shifts).reshape(-1, 4, 8).swapaxes(0, 1)
        lib.ml_biquad_run(ffi.new("ml_biquad *", section), states, batch, (first, end))
        found.extend(words[:, first:end].swapaxes(0, 1).reshape(-1, 32).tolist())
    for channel, shift in enumerate(shifts[:27].tolist()):
        values = [value >> shift for run in runs for value in run]
        assert [row[channel] for row in found] == list(direct_form(section, values))


def troubled_counts(calibration, rate_hz):
    """Multiples of 256, which fit 16-bit cells, until the full-scale end."""
    rng = np.random.default_rng(0)
    values = performance("rest", "close", "flexion", "open", rate_hz=rate_hz)
    counts = setup_of(calibration).counts(values) // 256 * 256
    tenths = np.array_split(counts, 60)
    for tenth in tenths[10:16]:
        tenth[:, 1] = LOST
    for tenth in tenths[16:22]:
        tenth[rng.random(len(tenth)) < 0.4, 1] = LOST
    tenths[25][rng.random(len(tenths[25])) < 0.3] = LOST
    tenths[27][rng.random(tenths[27].shape) < 0.1] = LOST
    for tenth in tenths[40:45]:
        tenth[:, 2] = 256
    tenths[58][:] = rng.choice([-FULL, FULL], tenths[58].shape)
    return counts


def all_that_is_said(calibration, counts, size, over_the_link):
    device = VirtualDevice(calibration)
    native, said = device.native, []
    subscription = pack("ml_msg_subscribe", wants_decisions=1)
    native.link_receive(encode(Frame(lib.ML_MSG_SUBSCRIBE, 0, subscription)))
    for start in range(0, len(counts), size):
        rows = counts[start : start + size]
        if over_the_link:
            for payload in sample_payloads(start, rows):
                native.link_receive(encode(Frame(lib.ML_MSG_SAMPLES, 0, payload)))
        else:
            device.feed(start, rows)
        said += FrameReader().feed(native.link_output())
    return said, device.health(), device.levels().tolist(), device.status().lost_samples


@pytest.mark.parametrize("method", ["ridge", "hybrid"])
@pytest.mark.parametrize(("preset", "rate_hz"), [("hd", 2048), ("hd-mav", 2048), ("myo", 200)])
def test_faults_are_judged_alike_in_batches_of_any_size_and_over_the_link(method, preset, rate_hz):
    calibration = trained(method, preset, rate_hz=rate_hz)
    counts = troubled_counts(calibration, rate_hz)
    expected = all_that_is_said(calibration, counts, 1, over_the_link=False)
    decisions = [frame.payload for frame in expected[0] if frame.kind == lib.ML_MSG_DECISION]
    states = {ffi.from_buffer("ml_decision *", bytearray(payload)).state for payload in decisions}
    assert states == {lib.ML_STATE_RUN, lib.ML_STATE_HOLD, lib.ML_STATE_DEGRADED}
    for size in (3, 21, 64):
        assert all_that_is_said(calibration, counts, size, over_the_link=False) == expected
        assert all_that_is_said(calibration, counts, size, over_the_link=True) == expected


@given(AWKWARD_BYTES.map(bytes))
def test_stuffing_escapes_just_the_flag_and_the_escape(data):
    out = ffi.new("uint8_t[]", 2 * len(data))
    size = lib.ml_stuff(out, data, len(data))
    assert bytes(out[0:size]) == data.replace(b"\x7d", b"\x7d\x5d").replace(b"\x7e", b"\x7d\x5e")


@given(AWKWARD_BYTES.map(bytes), st.integers(1, 12))
def test_unstuffing_in_runs_is_unstuffing_byte_by_byte(data, capacity):
    def frames(in_runs):
        state, frame, used = ffi.new("ml_unstuffer *"), ffi.new("uint8_t[]", capacity), 0
        stream = data + b"\x7e"
        while used < len(stream):
            if in_runs:
                rest = stream[used:]
                used += lib.ml_unstuff_plain(state, rest, len(rest), frame, capacity)
            if size := lib.ml_unstuff(state, stream[used], frame, capacity):
                yield bytes(frame[0:size])
            used += 1

    assert list(frames(in_runs=True)) == list(frames(in_runs=False))
