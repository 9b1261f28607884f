from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from myoloop._base.errors import MyoloopError, blamed_on
from myoloop._base.messages import say, warn
from myoloop._device.limits import PORT_JOINTS, TICK_MS

if TYPE_CHECKING:
    from myoloop._device.logs.format import Log
    from myoloop._device.logs.replay import Tick


def replay(
    path: Annotated[Path, Argument(metavar="LOG", help="What run --log wrote.")],
    events: Annotated[bool, Option("--events", help="Print only what happened.")] = False,
) -> None:
    """Replay a log bit for bit, and print each tick as CSV."""
    from myoloop._device.logs.format import Log

    try:
        file = path.open("rb")
    except OSError as error:
        raise MyoloopError(
            f"{path} cannot be read ({error.strerror}): check its name, folder and permissions."
        ) from None
    with file:
        log = Log(file, path)
        with blamed_on(path):
            count, first_difference_s = _print_ticks(log, events)
    if not log.is_whole:
        warn(f"{path} ends early, as after a kill; all that is intact was replayed.")
    if first_difference_s is None:
        say(f"Replayed {count} ticks: every byte to the joints is as it was logged.")
    else:
        warn(
            f"from {first_difference_s:.2f} s on, this version of myoloop does not send what was"
            " logged: only the _sent columns are the log's own."
        )


def _print_ticks(log: "Log", prints_events: bool) -> tuple[int, float | None]:
    from myoloop._device.explanations import explain_event
    from myoloop._device.logs import replay
    from myoloop._device.rigs.rig import ROLES

    dofs, count, first_difference_s = log.calibration.dofs, 0, None
    joints = [f"{role}{i + 1}" for role in ROLES for i in range(PORT_JOINTS)]
    angles = [f"{joint}_{what}_deg" for joint in joints for what in ("goal", "angle")]
    if not prints_events:
        print("t_s", *dofs, "state", "reason", *angles, *(f"{r}_sent" for r in ROLES), sep=",")
    for tick in replay.replay(log):
        count, t_s = count + 1, tick.status.tick * TICK_MS / 1000
        if first_difference_s is None and not tick.is_same:
            first_difference_s = t_s
        if prints_events:
            for event in tick.events:
                print(f"{t_s:9.2f} s  {explain_event(event, log.calibration)}")
        else:
            print(f"{t_s:.2f}", *_cells(tick, len(dofs)), sep=",")
    return count, first_difference_s


def _cells(tick: "Tick", dof_count: int) -> list[str]:
    status = tick.status
    cells = [f"{intent:.4f}" for intent in status.intent[0:dof_count]]
    cells += [status.state, status.reason or ""]
    for port in status.ports:
        for pair in zip(port.goals_mdeg, port.angles_mdeg, strict=True):
            cells += (f"{mdeg / 1000:g}" for mdeg in pair)
    return cells + [f"0x{sent.hex()}" if sent else "" for sent in tick.sent]
