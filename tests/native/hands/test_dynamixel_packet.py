import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoloop._device._native import ffi, lib
from myoloop_sim.hands import dynamixel_packets as packets
from support import hand_vectors as vectors

DAMAGED = "damaged"
awkward_bytes = st.lists(
    st.sampled_from([b"\xff\xff\xfd", b"\xff", b"\xfd", b"\0", b"\x55"]), min_size=1, max_size=7
).map(b"".join)


def encode(servo_id, body):
    out = ffi.new("uint8_t[]", lib.ML_DXL_FRAMING_BYTES + len(body) + len(body) // 3)
    return ffi.buffer(out, lib.ml_dxl_encode(out, servo_id, body, len(body)))[:]


def parse(stream):
    parser, packet = ffi.new("ml_dxl_parser *"), ffi.new("ml_dxl_packet *")
    found = []
    for byte in stream:
        verdict = lib.ml_dxl_parse(parser, byte, packet)
        if verdict == lib.ML_DXL_COMPLETE:
            found.append((packet.id, ffi.buffer(packet.body, packet.size)[:]))
        elif verdict == lib.ML_DXL_DAMAGED:
            found.append(DAMAGED)
    return found


@pytest.mark.parametrize(("packet", "servo_id", "body"), vectors.DXL_PACKETS)
def test_the_makers_packets_are_written_and_read(packet, servo_id, body):
    assert encode(servo_id, body) == packet
    assert parse(packet) == [(servo_id, body)]


@given(body=awkward_bytes, before=awkward_bytes)
def test_stuffing_agrees_with_the_emulators_and_survives_what_came_before(body, before):
    packet = encode(9, body)
    assert packet == packets.encode(9, body[0], body[1:])
    assert parse(before + packet)[-1] == (9, body)


@pytest.mark.parametrize("length", [0, 2, 3, 5, 12, 33, 34, 0x0104, 0xFFFF])
def test_a_corrupt_length_costs_one_packet(length):
    corrupt = vectors.DXL_SUCCESS[:5] + length.to_bytes(2, "little") + vectors.DXL_SUCCESS[7:]
    assert parse(corrupt + vectors.DXL_SUCCESS) == [DAMAGED, (1, b"\x55\0")]


def test_a_packet_cut_short_anywhere_costs_one_packet():
    for size in range(4, len(vectors.DXL_STUFFED_MOTION)):
        stream = vectors.DXL_STUFFED_MOTION[:size] + vectors.DXL_SUCCESS
        assert parse(stream) == [DAMAGED, (1, b"\x55\0")]


def test_a_crc_that_looks_like_the_end_of_a_header_is_still_a_crc():
    bodies = (b"\x55" + value.to_bytes(2, "little") + b"\xff\xff" for value in range(65536))
    body = next(body for body in bodies if encode(1, body).endswith(b"\xff\xff\xfd\0"))
    stream = encode(1, body) + vectors.DXL_SUCCESS
    assert parse(stream) == [(1, body), (1, b"\x55\0")]
    assert [packet.is_sound for packet in packets.Parser().feed(stream)] == [True, True]
