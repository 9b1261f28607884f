"""Reads commanded goals out of the bytes that a hand received, without the C that wrote them."""

from typing import NamedTuple

from myoloop_sim.hands import ability_frames, dynamixel_packets
from myoloop_sim.hands.dynamixel_servo import Register, deg_from_counts


class Command(NamedTuple):
    time_s: float
    goals_deg: tuple[float, ...]  # in the rig's joint order and convention


def commanded_goals(kind, received):
    """Every position command in `received`: (seconds, bytes) pairs, as a PtyServer records them."""
    goals_in = {"ability": _ability_goals, "dynamixel": _dynamixel_goals}[kind]
    return [Command(time_s, tuple(goals)) for time_s, goals in goals_in(received)]


def _ability_goals(received):
    parser = ability_frames.Parser()
    for time_s, chunk in received:
        for payload in parser.feed(chunk):
            values = ability_frames.command_values(payload)
            if values and payload[1] in (0x10, 0x11, 0x12):
                yield time_s, [value / ability_frames.COUNTS_PER_DEG for value in values]


def _dynamixel_goals(received):
    """A handshake's command names only the servos that had torque off."""
    parser = dynamixel_packets.Parser()
    for time_s, chunk in received:
        for packet in parser.feed(chunk):
            is_write = packet.is_sound and packet.instruction == dynamixel_packets.SYNC_WRITE
            if is_write and packet.address == Register.GOAL.address:
                rows = packet.sync_writes().values()
                yield time_s, [deg_from_counts(Register.GOAL.decode(row)) for row in rows]
