import pytest

from myoloop._device._native import ffi, lib
from myoloop_sim.hands import feetech_packets as packets
from myoloop_sim.hands.dynamixel_servo import counts_from_deg
from myoloop_sim.hands.feetech_servo import Option, Register, Status
from support import hand_vectors as vectors
from support.hand_bench import Bench, Driver, Port

SIX = (1, 2, 3, 4, 5, 6)


def hand(*ids, variant="", **adapter):
    return Bench(Port("feetech", 1000000, ids, variant), **adapter)


def requests(bench):
    return packets.Parser().feed(b"".join(request for _, request in bench.sent))


def writes(bench):
    """Each so far, as (ID, address, data)."""
    return [(n, *write) for packet in requests(bench) for n, write in packet.writes().items()]


def parse(stream):
    """The ID and body of each packet, or None for a damaged one."""
    parser, found = ffi.new("ml_sts_parser *"), []
    for byte in stream:
        if size := lib.ml_sts_parse(parser, byte):
            data = bytes(parser.bytes)
            found.append((data[2], data[4 : 4 + size]) if size > 0 else None)
    return found


def state_reply(servo_id=1, **values):
    """From a servo that has been set up."""
    table = bytearray(71)
    for name, value in {"TORQUE": 1, "GOAL_SPEED": 12000, **values}.items():
        table[Register[name].span] = value if type(value) is bytes else Register[name].encode(value)
    return packets.encode(servo_id, 0, bytes(table[40:]))


@pytest.mark.parametrize(("packet", "servo_id", "body"), vectors.STS_PACKETS)
def test_the_makers_packets_are_written_and_read(packet, servo_id, body):
    out = ffi.new("uint8_t[64]", bytes(lib.ML_STS_BODY_AT) + body)
    assert ffi.buffer(out, lib.ml_sts_seal(out, servo_id, len(body)))[:] == packet
    assert parse(b"\0\xff\0\xff" + packet) == [(servo_id, body)]


def test_a_corrupt_length_is_bounded_and_the_stream_recovers():
    sound, reading = vectors.STS_POSITION_1304, (1, b"\0\x18\x05")
    for length in set(range(256)) - {sound[3]}:
        found = parse(sound[:3] + bytes([length]) + sound[4:] + sound * 8)
        assert found[0] is None or len(found[0][1]) != 3  # a byte's sum can pass, at another size
        assert set(found[1:]) == {reading}
        could_be_true = sound[3] < length <= lib.ML_STS_LONGEST_PACKET - 4
        assert len(found) == 9 or could_be_true


def test_an_echoed_read_is_never_taken_for_an_answer():
    bench = hand(1, has_echo=True)
    bench.alter_reply = lambda reply: b""
    bench.run(0.5)
    bench.driver.receive(vectors.STS_READ_POSITION)  # which the maker's client reads as 568
    assert (bench.phases, bench.driver.faults) == (["connecting"], ["silent", "echo"])
    assert (bench.driver.hand.good_frames, bench.driver.hand.bad_frames) == (0, 0)


def test_a_reply_from_a_stranger_is_a_bad_frame():
    driver = Driver(Port("feetech", 1000000, (2,)))
    driver.receive(vectors.STS_SUCCESS)
    assert (driver.hand.good_frames, driver.hand.bad_frames) == (0, 1)


def test_readings_are_sign_and_magnitude():
    driver = hand(1).connect().driver
    driver.receive(state_reply(POSITION=b"\x64\x80", CURRENT=b"\x64\x80"))
    assert driver.angles_mdeg == [round((-100 - 2048) * 360_000 / 4096)]
    assert driver.feedback[0].current_ma == -650


@pytest.mark.parametrize("goal_turns_torque_on", [False, True])
@pytest.mark.parametrize(("options", "speed"), [(0, 240), (4, 12000), (8, 240), (12, 12000)])
def test_the_pose_and_a_speed_are_written_before_torque(options, speed, goal_turns_torque_on):
    bench = hand(1)
    (servo,) = bench.emulator.servos
    servo[Register.OPTIONS], servo.goal_turns_torque_on = options, goal_turns_torque_on
    profile = b"\0" + Register.GOAL.encode(2162) + b"\0\0" + Register.GOAL_SPEED.encode(speed)
    assert writes(bench.connect()) == [(1, 41, profile), (1, 40, b"\1")]
    bench.aim(45)
    bench.run(0.2)
    assert bench.emulator.angles_deg == (45,)


@pytest.mark.parametrize("variant", ["", "polled"])
def test_through_every_fault_it_writes_no_eeprom_and_no_torque_but_1(variant):
    bench = hand(*SIX, variant=variant).connect()
    servo = bench.emulator.servos[2]
    for fault in (
        servo.reboot,
        lambda: servo.__setitem__(Register.TEMPERATURE, 90),
        lambda: servo.__setitem__(Register.TEMPERATURE, 30),
        lambda: bench.emulator.unplugged.add(5),
        bench.emulator.unplugged.clear,
    ):
        fault()
        for tick in range(80):
            lib.ml_hand_revive(bench.driver.hand)
            bench.tick(is_urgent=tick % 3 == 0)
    assert bench.driver.phase == "ready"
    assert {packet.instruction for packet in requests(bench)} == {0x02, 0x82, 0x83}
    spans = {(address, len(data)) for _, address, data in writes(bench)}
    assert spans == {(40, 1), (41, 7), (42, 2)}
    assert {data for _, address, data in writes(bench) if address == 40} == {b"\1"}


@pytest.mark.parametrize(
    ("register", "value"),
    [
        (Register.IS_BIG_ENDIAN, 1),
        *((Register.MODE, mode) for mode in (1, 2, 3)),
        (Register.RESOLUTION, 2),
        (Register.MAX_POSITION, 0),
        (Register.MAX_POSITION, 2100),
        (Register.MIN_POSITION, 2200),
    ],
)
def test_an_unsuitable_servo_is_refused_untouched_until_it_is_put_right(register, value):
    bench = hand(1, 2)
    servo = bench.emulator.servos[1]
    servo[register] = value
    bench.run(0.5)
    assert (bench.driver.phase, bench.driver.faults) == ("refused", ["misconfigured"])
    assert writes(bench) == []
    for _ in range(20):
        bench.tick(is_urgent=True)
    assert 2 not in {servo_id for servo_id, *_ in writes(bench)}
    servo[register] = register.first_value
    assert bench.connect().phases == ["connecting", "refused", "ready"]


@pytest.mark.parametrize(("turns", "phase"), [(-1, "refused"), (0, "ready"), (2, "refused")])
def test_a_servo_with_multi_turn_feedback_is_driven_only_within_its_turn(turns, phase):
    bench = hand(1)
    (servo,) = bench.emulator.servos
    servo[Register.OPTIONS] |= Option.MULTI_TURN_FEEDBACK
    servo.turn_by_hand(45 + 360 * turns)
    bench.run(0.5)
    assert (bench.driver.phase, servo.joint.angle_deg) == (phase, 45 + 360 * turns)


def test_goals_stop_at_the_servos_own_limits():
    bench = hand(1, 2)
    for servo in bench.emulator.servos:
        servo[Register.MIN_POSITION], servo[Register.MAX_POSITION] = 1500, 2500
    bench.connect().goals_mdeg = [-170_000, 170_000]
    bench.tick()
    assert [servo[Register.GOAL] for servo in bench.emulator.servos] == [1500, 2500]


def test_holding_any_measured_position_sends_back_the_value_that_was_read():
    driver = hand(1).connect().driver
    for position in range(4096):
        driver.receive(state_reply(POSITION=position))
        (write, _) = packets.Parser().feed(driver.tick(driver.angles_mdeg))
        assert write.writes() == {1: (42, Register.GOAL.encode(position))}


def test_a_new_driver_leaves_a_gripping_servo_to_its_goal_and_reads_that_back():
    first, second = hand(1), hand(1)
    first.emulator.place_object(40)
    first.connect().aim(45)
    first.run(0.3)
    second.emulator, second.now_s = first.emulator, first.now_s
    assert writes(second.connect()) == []
    assert second.driver.feedback[0].found_lead_mdeg == pytest.approx(5000, abs=90)


def test_a_servo_that_has_torque_from_elsewhere_is_not_sent_to_its_stale_goal():
    bench = hand(1)
    bench.emulator.servos[0].write(Register.TORQUE.address, b"\1")
    start_deg = bench.emulator.angles_deg
    bench.run(0.3)
    assert (bench.driver.phase, bench.emulator.angles_deg) == ("ready", start_deg)


@pytest.mark.parametrize(("without", "reads_each"), [((), 60), ((4,), 10), (SIX, 10)])
def test_servos_are_read_together_only_if_all_have_sync_read(without, reads_each):
    bench = hand(*SIX)
    for servo_id in without:
        bench.emulator.servos[servo_id - 1].has_sync_read = False
    before = bench.connect().driver.hand.good_frames
    bench.sent.clear()
    bench.run(0.6)
    assert (bench.driver.hand.good_frames - before, len(bench.commands)) == (6 * reads_each, 60)


@pytest.mark.parametrize("variant", ["", "polled"])
@pytest.mark.parametrize("missing_id", [1, 6])
def test_one_servo_going_away_is_silence_and_the_others_keep_their_goals(variant, missing_id):
    bench = hand(*SIX, variant=variant).connect()
    bench.aim(45)
    bench.run(0.3)
    bench.emulator.unplugged.add(missing_id)
    bench.run(0.22 if variant else 0.12)
    assert bench.driver.phase == "silent"
    bench.aim(0)
    bench.run(1)
    bench.emulator.unplugged.clear()
    assert bench.connect().driver.angles_mdeg == [45_000] * 6
    assert bench.phases == ["connecting", "ready", "silent", "ready"]


@pytest.mark.parametrize("goal_turns_torque_on", [False, True])
def test_a_brown_out_is_noticed_even_if_goals_turn_torque_back_on(goal_turns_torque_on):
    bench = hand(1, 2).connect()
    servo = bench.emulator.servos[1]
    servo.goal_turns_torque_on = goal_turns_torque_on
    servo.reboot()
    bench.run(0.02)
    assert bench.driver.faults == ["restarted"]
    bench.connect().aim(45)
    bench.run(0.3)
    assert (bench.emulator.angles_deg, bench.driver.faults) == ((45, 45), [])


def test_heat_is_named_from_65_degrees_until_55():
    bench = hand(1).connect()
    for celsius, faults in ((64, []), (65, ["overheated"]), (55, ["overheated"]), (54, [])):
        bench.emulator.servos[0][Register.TEMPERATURE] = celsius
        bench.run(0.03)
        assert bench.driver.faults == faults


def test_a_servo_that_has_shut_down_stays_off_until_it_is_cool_and_revived():
    bench = hand(1, 2).connect()
    bench.aim(45)
    bench.run(0.3)
    sound, hot = bench.emulator.servos
    for celsius, is_revived, torque in (
        (75, False, 0),
        (60, True, 0),
        (40, False, 0),
        (40, True, 1),
    ):
        hot[Register.TEMPERATURE] = celsius
        bench.run(0.2)
        if is_revived:
            lib.ml_hand_revive(bench.driver.hand)
        bench.run(0.2)
        assert (hot[Register.TORQUE], "shut_down" in bench.driver.faults) == (torque, not torque)
        assert sound[Register.GOAL] == counts_from_deg(45)
    assert bench.phases == ["connecting", "ready", "connecting", "refused", "ready"]


def test_a_stalled_servo_is_left_to_its_overload_protection_and_still_lets_go():
    bench = hand(1)
    (servo,) = bench.emulator.servos
    bench.emulator.place_object(20)
    bench.connect().aim(40)
    bench.run(3)
    assert (servo[Register.STATUS], bench.driver.feedback[0].is_limited) == (Status.OVERLOAD, True)
    bench.aim(0)
    bench.run(0.2)
    assert (servo.joint.angle_deg, bench.driver.feedback[0].is_limited) == (0, False)
    assert bench.phases == ["connecting", "ready"]


@pytest.mark.parametrize("ids", [(1, 1), (254,), (1, 255)], ids=str)
def test_repeated_or_reserved_ids_are_not_accepted(ids):
    assert not lib.ml_hand_accepts(Port("feetech", 1000000, ids).bus())
