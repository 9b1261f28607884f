"""What goes wrong during a day. Each fault lasts for the length of a `with` block."""

import random
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from functools import partial

from myoloop_sim.electrodes import CHANNEL_FAULTS
from myoloop_sim.hands import (
    AbilityHand,
    DynamixelBus,
    FeetechBus,
    ServoBridge,
    dynamixel_servo,
    feetech_servo,
)
from myoloop_sim.prosthesis import Prosthesis

_HEAT_ERROR = 4
_COOL_CELSIUS = 40


@dataclass
class Scene:
    prosthesis: Prosthesis
    chance: random.Random
    channels: int
    bad_channels: dict[int, str] = field(default_factory=dict)
    stream: str = "flowing"  # or stopped, lost or frozen
    stall_ticks: int = 0

    def any_port(self) -> int:
        return self.chance.choice(list(self.prosthesis.cables))


@contextmanager
def _changed(target: object, **values: object) -> Iterator[None]:
    previous = {name: getattr(target, name) for name in values}
    vars(target).update(values)
    yield
    vars(target).update(previous)


@contextmanager
def _electrodes(scene: Scene, fault: str, count: int = 1) -> Iterator[None]:
    channels = scene.chance.sample(range(scene.channels), count)
    scene.bad_channels.update(dict.fromkeys(channels, fault))
    yield
    for channel in channels:
        scene.bad_channels.pop(channel, None)


def _socket_shifts(scene: Scene) -> AbstractContextManager[None]:
    fault = scene.chance.choice(list(CHANNEL_FAULTS))
    return _electrodes(scene, fault, scene.chance.randint(2, scene.channels))


def _cable(scene: Scene, **values: object) -> AbstractContextManager[None]:
    return _changed(scene.prosthesis.cables[scene.any_port()], **values)


@contextmanager
def _adapter_unplugged(scene: Scene) -> Iterator[None]:
    port, prosthesis = scene.any_port(), scene.prosthesis
    prosthesis.native.set_port_gone(port, True)
    with _changed(prosthesis.cables[port], carries_commands=False, carries_replies=False):
        yield
    prosthesis.native.set_port_gone(port, False)


@contextmanager
def _heat(scene: Scene, shuts_down: bool) -> Iterator[None]:
    celsius = 81 if shuts_down else 68
    match scene.prosthesis.cables[scene.any_port()].emulator:
        case AbilityHand() as hand:
            with _changed(hand, hot_joints={scene.chance.randrange(len(hand.joints))}):
                yield
        case DynamixelBus(servos=servos):
            servo = scene.chance.choice(servos)
            servo[dynamixel_servo.Register.TEMPERATURE] = celsius
            if shuts_down:
                servo.shut_down(_HEAT_ERROR)
            yield
            servo[dynamixel_servo.Register.TEMPERATURE] = _COOL_CELSIUS
        case FeetechBus() as bus:
            sts = scene.chance.choice(bus.servos)
            sts[feetech_servo.Register.TEMPERATURE] = celsius
            yield
            sts[feetech_servo.Register.TEMPERATURE] = _COOL_CELSIUS
        case _:  # a hobby servo gives no sign of it
            yield


@contextmanager
def _brown_out(scene: Scene) -> Iterator[None]:
    reboots: list[Callable[[], None]] = []
    for cable in scene.prosthesis.cables.values():
        if isinstance(cable.emulator, DynamixelBus | FeetechBus):
            reboots += [servo.reboot for servo in cable.emulator.servos]
        elif isinstance(cable.emulator, ServoBridge):
            reboots.append(cable.emulator.reboot)
    if reboots:
        scene.chance.choice(reboots)()
    yield


@contextmanager
def _stall(scene: Scene) -> Iterator[None]:
    scene.stall_ticks = scene.chance.choice([3, 15, 25, 100])
    yield


InjectedFault = Callable[[Scene], AbstractContextManager[None]]

# One of each group may be under way at the same time.
SIGNAL_FAULTS: dict[str, InjectedFault] = {
    **{f"electrode {fault}": partial(_electrodes, fault=fault) for fault in CHANNEL_FAULTS},
    "several electrodes": _socket_shifts,
    **{f"samples {how}": partial(_changed, stream=how) for how in ("stopped", "lost", "frozen")},
}
HARDWARE_FAULTS: dict[str, InjectedFault] = {
    "silence": partial(_cable, carries_replies=False),
    "bad checksums": partial(_cable, damaged_share=0.3),
    "echo": partial(_cable, echoes=True),
    "cable pulled": partial(_cable, carries_commands=False, carries_replies=False),
    "adapter unplugged": _adapter_unplugged,
    "heat": partial(_heat, shuts_down=False),
    "shutdown": partial(_heat, shuts_down=True),
    "brown-out": _brown_out,
    "controller stall": _stall,
}
