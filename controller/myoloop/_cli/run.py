import math
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Annotated

from typer import Option

from myoloop._cli import options
from myoloop._cli.messages import say, warn
from myoloop._errors import MyoloopError, blamed_on, quoted

if TYPE_CHECKING:
    from myoloop._wearing import Wearing


def run(
    cal: options.Cal,
    emg: options.Emg = None,
    hand: Annotated[
        str | None, Option(metavar="KIND:PORT", help="ability:PORT, dynamixel:PORT, sim or none.")
    ] = None,
    wrist: Annotated[
        str | None, Option(metavar="KIND:PORT", help="dynamixel:PORT, sim or none.")
    ] = None,
    mode: Annotated[str, Option(metavar="position", help="What intent sets.")] = "position",
    seconds: Annotated[float | None, Option(metavar="N", help="Stop after this long.")] = None,
    rig_file: options.RigFile = None,
) -> None:
    """Drive a hand and wrist from a live signal, until Ctrl-C."""
    from myoloop._calibration import load_trained
    from myoloop._rigs.reader import read_rig
    from myoloop._sources.registry import open_source
    from myoloop._sources.replay import Replay
    from myoloop._wearing import Wearing

    if mode != "position":
        raise MyoloopError(f"--mode cannot be {quoted(mode)}: use position.")
    if seconds is not None and not seconds > 0:
        raise MyoloopError(f"--seconds cannot be {seconds:g}: give a time above 0.")
    calibration = load_trained(cal)
    rig = read_rig(rig_file).completed(calibration.dofs, hand, wrist)
    name = options.source_name(emg, rig)
    with open_source(name, calibration.rate_hz, calibration.channels) as source:
        with blamed_on(name):
            calibration._check_signal(source.channels, source.rate_hz)
            if isinstance(source, Replay) and (doubt := calibration._unit_doubt(source.start)):
                raise MyoloopError(doubt)
        # Suspended, the loop would stop too, and a hand that times out may drop its load.
        with _ignoring("SIGTSTP"), Wearing(calibration, source, rig) as wearing:
            announce(wearing)
            _watch(wearing, seconds or math.inf)


@contextmanager
def _ignoring(name: str) -> Iterator[None]:
    if (number := getattr(signal, name, None)) is None:
        yield
        return
    previous = signal.signal(number, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(number, previous)


def announce(wearing: "Wearing") -> None:
    """Say what is not as the user might assume."""
    from myoloop._rigs.rig import EMULATED

    snapshot = wearing.snapshot()
    if emulated := [limb.role for limb in wearing.rig.limbs if limb.port == EMULATED]:
        say(f"Emulating the {' and '.join(emulated)}.")
    if idle := [dof for dof in snapshot.intent if all(j.dof != dof for j in snapshot.joints)]:
        warn(f"no joint follows {', '.join(idle)}.")
    if still := [joint for joint in snapshot.joints if joint.dof not in snapshot.intent]:
        missing = ", ".join(dict.fromkeys(joint.dof for joint in still))
        warn(f"{', '.join(j.name for j in still)} will not move: {missing} is not calibrated.")
    if refusal := snapshot.host.priority_refusal:
        warn(
            f"real-time priority was refused ({refusal}), so ticks may be late under load: allow"
            " it with an rtprio limit of 50 or more in /etc/security/limits.conf."
        )


def _watch(wearing: "Wearing", seconds: float) -> None:
    from myoloop._cli.screen import REFRESH_S, Screen
    from myoloop._cli.views import summary, wearing_view
    from myoloop._rigs.rig import ROLES

    end_s = time.monotonic() + seconds
    with suppress(KeyboardInterrupt), Screen() as screen:
        while time.monotonic() < end_s and not wearing.has_ended():
            screen.show(*wearing_view(wearing.snapshot()))
            time.sleep(REFRESH_S)
    snapshot = wearing.snapshot()
    for line in summary(snapshot):
        say(line)
    for limb in wearing.rig.limbs:
        if failure := snapshot.host.port_failures[ROLES.index(limb.role)]:
            raise MyoloopError(f"the port {limb.port} failed ({failure}): check its cable.")
