"""Byte-level emulators of hands and wrists. They share no code with the drivers that they test."""

from collections.abc import Sequence

from myoloop_sim.hands.ability import DEFAULT_ADDRESS, AbilityHand
from myoloop_sim.hands.dynamixel import DynamixelBus
from myoloop_sim.hands.emulator import Emulator
from myoloop_sim.hands.server import PtyServer

__all__ = [
    "AbilityHand",
    "DynamixelBus",
    "Emulator",
    "PtyServer",
    "serve_ability",
    "serve_dynamixel",
]


def serve_ability(
    ids: Sequence[int] = (DEFAULT_ADDRESS,), *, record: bool = False
) -> PtyServer[AbilityHand]:
    """An Ability Hand on a pty. As in a rig, its address is the first of the IDs."""
    return PtyServer(AbilityHand(ids[0]), record=record)


def serve_dynamixel(ids: Sequence[int] = (1,), *, record: bool = False) -> PtyServer[DynamixelBus]:
    """A Dynamixel servo for each ID, on one pty."""
    return PtyServer(DynamixelBus(ids), record=record)
