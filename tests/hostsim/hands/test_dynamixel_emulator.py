import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoloop_sim.hands import DynamixelBus
from myoloop_sim.hands import dynamixel_packets as packets
from myoloop_sim.hands.dynamixel_servo import Error, Register, deg_from_counts
from support import hand_vectors as vectors
from support.hand_bench import split


def error_for(bus, request, now_s=0.0):
    (status,) = packets.Parser().feed(bus.exchange(request, now_s))
    return status.parameters[0]


def write(bus, register, value, now_s=0.0):
    data = value.to_bytes(register.size, "little", signed=True)
    request = packets.encode(1, packets.WRITE, bytes([register.address, 0]) + data)
    return error_for(bus, request, now_s)


@pytest.mark.parametrize(("packet", "servo_id", "body"), vectors.DXL_PACKETS)
def test_the_makers_packets_are_written_and_read(packet, servo_id, body):
    assert packets.encode(servo_id, body[0], body[1:]) == packet
    assert packets.Parser().feed(packet) == [packets.Packet(servo_id, body[0], body[1:], True)]


def test_the_makers_requests_get_the_makers_replies():
    bus = DynamixelBus([1, 2], start_deg=deg_from_counts(166))
    first, second = bus.servos
    first[Register.MODEL], first[Register.FIRMWARE] = 1030, 38
    assert bus.exchange(vectors.DXL_PING, 0) == vectors.DXL_PING_REPLY
    assert bus.exchange(vectors.DXL_READ_POSITION, 0) == vectors.DXL_POSITION_166
    assert bus.exchange(vectors.DXL_WATCHDOG_100_MS, 0) == vectors.DXL_SUCCESS
    assert bus.exchange(vectors.DXL_GOALS_150_170, 0) == b""
    assert bus.exchange(vectors.DXL_TORQUE_ON, 0) == vectors.DXL_SUCCESS
    assert (first[Register.GOAL], second[Register.GOAL]) == (150, 170)
    assert bus.goals_deg == (deg_from_counts(150), deg_from_counts(166))


def test_a_multi_turn_goal_is_taken_only_in_a_multi_turn_mode():
    bus = DynamixelBus()
    assert error_for(bus, vectors.DXL_STUFFED_GOAL) == Error.LIMIT
    write(bus, Register.MODE, 4)
    assert bus.exchange(vectors.DXL_STUFFED_GOAL, 0) == vectors.DXL_SUCCESS
    assert bus.servos[0][Register.GOAL] == -131073


@pytest.mark.parametrize(
    ("request_", "error"),
    [
        (vectors.DXL_PING[:-2] + b"\x3a\x6c", Error.CRC),
        (packets.encode(1, 0x7F), Error.INSTRUCTION),
        (packets.encode(1, packets.READ, b"\x84\0"), Error.LENGTH),
        (packets.encode(1, packets.READ, b"\0\4\1\0"), Error.ACCESS),
        (packets.encode(1, packets.WRITE, b"\x74\0\1"), Error.LENGTH),
        (packets.encode(1, packets.WRITE, b"\x84\0\0\0\0\0"), Error.ACCESS),
        (packets.encode(1, packets.WRITE, b"\x40\0\2"), Error.RANGE),
    ],
)
def test_a_bad_request_gets_its_error(request_, error):
    assert error_for(DynamixelBus(), request_) == error


def test_eeprom_is_locked_while_torque_is_on():
    bus = DynamixelBus()
    write(bus, Register.TORQUE, 1)
    assert write(bus, Register.MODE, 4) == Error.ACCESS


def test_the_reply_level_silences_writes_before_reads():
    bus = DynamixelBus()
    bus.servos[0][Register.REPLY_LEVEL] = 1
    assert bus.exchange(vectors.DXL_TORQUE_ON, 0) == b""
    assert error_for(bus, vectors.DXL_READ_POSITION) == Error.NONE


def test_a_sync_read_stops_at_a_missing_servo():
    replies = DynamixelBus([1, 3]).exchange(vectors.DXL_READ_MOTION_OF_3, 0)
    assert [status.servo_id for status in packets.Parser().feed(replies)] == [1]


def test_a_servo_moves_only_with_torque_and_at_its_profile_speed():
    bus = DynamixelBus(start_deg=0)
    write(bus, Register.PROFILE_VELOCITY, 10)
    write(bus, Register.GOAL, 3000)
    write(bus, Register.TORQUE, 1, now_s=5)
    bus.advance(6)
    assert bus.angles_deg == pytest.approx([13.74])


def test_the_watchdog_stops_the_servo_and_refuses_goals_until_it_is_cleared():
    bus = DynamixelBus(start_deg=0)
    write(bus, Register.GOAL, 4000)
    bus.exchange(vectors.DXL_WATCHDOG_100_MS + vectors.DXL_TORQUE_ON, 0)
    bus.exchange(vectors.DXL_READ_POSITION, 0.09)
    bus.advance(1)
    assert bus.angles_deg == pytest.approx([0.19 * 270], abs=0.1)
    assert bus.servos[0].read(Register.WATCHDOG.address, 1) == (Error.NONE, b"\xff")
    assert write(bus, Register.GOAL, 2048, now_s=1) == Error.RANGE
    assert write(bus, Register.WATCHDOG, 0, now_s=1) == Error.NONE
    assert write(bus, Register.GOAL, 2048, now_s=1) == Error.NONE


@pytest.mark.parametrize(("mode", "angle_deg"), [(3, 45), (4, 405)])
def test_torque_folds_the_position_only_in_single_turn_mode(mode, angle_deg):
    bus = DynamixelBus(start_deg=405)
    write(bus, Register.MODE, mode)
    write(bus, Register.TORQUE, 1)
    assert bus.angles_deg == (angle_deg,)


def test_a_fault_raises_the_alert_and_keeps_torque_off_until_a_reboot():
    bus = DynamixelBus()
    (servo,) = bus.servos
    servo.shut_down(4)
    bus.exchange(vectors.DXL_TORQUE_ON, 0)
    assert servo[Register.TORQUE] == 0
    out_of_range = packets.encode(1, packets.WRITE, b"\x40\0\2")
    assert bus.exchange(out_of_range, 0) == vectors.DXL_ALERT_AND_RANGE_ERROR
    bus.exchange(packets.encode(1, packets.REBOOT), 0)
    assert bus.exchange(vectors.DXL_TORQUE_ON, 0) == vectors.DXL_SUCCESS
    assert servo[Register.TORQUE] == 1


@given(
    cut_short=st.integers(0, len(vectors.DXL_STUFFED_GOAL)),
    noise=st.binary(max_size=30),
    cuts=st.lists(st.integers(0, 255)),
)
def test_any_split_of_a_stream_gets_the_same_replies(cut_short, noise, cuts):
    stream = vectors.DXL_STUFFED_GOAL[:cut_short] + noise + vectors.DXL_TORQUE_ON
    whole, pieces = DynamixelBus(), DynamixelBus()
    replies = b"".join(pieces.exchange(piece, 0) for piece in split(stream, cuts))
    assert replies == whole.exchange(stream, 0)
    assert replies.endswith(vectors.DXL_SUCCESS)
