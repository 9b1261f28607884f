"""A simulated device behind a pty."""

from myoloop_sim.hands import PtyServer
from myoloop_sim.prosthesis import Prosthesis
from myoloop_sim.serving import ServedProsthesis
from support.synthetic import trained


def calibrated(*limbs, **platform):
    device = Prosthesis(limbs, **platform)
    device.native.load(trained())
    return device


def run_ticks(device, count):
    for _ in range(count):
        device.tick()


def served(device, wearer=None):
    """Leave its block before asking the device anything directly."""
    return PtyServer(ServedProsthesis(device, wearer, speed=10))
