import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoloop_sim.hands import FeetechBus
from myoloop_sim.hands import feetech_packets as packets
from myoloop_sim.hands.dynamixel_servo import deg_from_counts
from myoloop_sim.hands.feetech_servo import Option, Register, Status
from support import hand_vectors as vectors
from support.hand_bench import split


def write(bus, register, value, now_s=0.0):
    parameters = bytes([register.address]) + register.encode(value)
    return bus.exchange(packets.encode(1, packets.WRITE, parameters), now_s)


@pytest.mark.parametrize(("packet", "servo_id", "body"), vectors.STS_PACKETS)
def test_the_makers_packets_are_written_and_read(packet, servo_id, body):
    assert packets.encode(servo_id, body[0], body[1:]) == packet
    assert packets.Parser().feed(b"\xff" + packet) == [packets.Packet(servo_id, body[0], body[1:])]


def test_the_makers_requests_get_the_makers_replies():
    bus = FeetechBus([1, 2], start_deg=deg_from_counts(1304))
    first, second = bus.servos
    assert bus.exchange(vectors.STS_PING, 0) == vectors.STS_SUCCESS
    assert bus.exchange(vectors.STS_READ_POSITION, 0) == vectors.STS_POSITION_1304
    assert bus.exchange(vectors.STS_GOAL_MINUS_100, 0) == vectors.STS_SUCCESS
    assert (first[Register.GOAL], first[Register.ACCELERATION]) == (-100, 50)
    assert bus.exchange(vectors.STS_GOALS_1024_3072, 0) == b""
    bus.advance(1)
    assert (bus.goals_deg, second.joint.angle_deg) == ((-90, 90), deg_from_counts(2304))


@given(st.lists(st.integers(0, 255), max_size=6))
def test_any_split_is_answered_alike_and_a_bad_checksum_not_at_all(cuts):
    bus, stream = FeetechBus(), vectors.STS_PING[:-1] + b"\0" + vectors.STS_PING
    assert b"".join(bus.exchange(piece, 0) for piece in split(stream, cuts)) == vectors.STS_SUCCESS


@pytest.mark.parametrize(("options", "angle_deg"), [(0, 0), (Option.ZERO_IS_TOP_SPEED, -180)])
def test_torque_alone_drives_to_the_stale_goal_unless_speed_0_is_stop(options, angle_deg):
    bus = FeetechBus(start_deg=0)
    bus.servos[0][Register.OPTIONS] = options
    write(bus, Register.TORQUE, 1)
    bus.advance(1)
    assert bus.angles_deg == (angle_deg,)


def test_128_recalibrates_and_counts_as_lasting_as_does_eeprom():
    bus = FeetechBus()
    write(bus, Register.TORQUE, 128)
    assert write(bus, Register.REPLY_LEVEL, 0) == b""
    assert (bus.angles_deg, bus.servos[0].lasting_changes) == ((0,), 2)


def test_a_goal_outlasts_the_controller_and_an_overload_shows_in_every_reply():
    bus = FeetechBus(start_deg=-45)
    bus.place_object(-30)
    bus.exchange(vectors.STS_GOAL_2048, 0)
    bus.advance(1)
    assert bus.exchange(vectors.STS_PING, 1.5) == vectors.STS_SUCCESS
    assert bus.exchange(vectors.STS_PING, 60) == packets.encode(1, Status.OVERLOAD)
    assert (bus.goals_deg, write(bus, Register.GOAL, 0, 60)) == ((0,), vectors.STS_SUCCESS)
