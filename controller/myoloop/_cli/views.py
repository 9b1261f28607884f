"""What calibrating and wearing look like in a terminal."""

import math

from myoloop._cli.screen import bar
from myoloop._device._native import lib
from myoloop._device.explanations import PORT_FAULTS, explain_reason
from myoloop._device.movements import REST
from myoloop._session.calibrating.guide import Progress
from myoloop._session.wearing.snapshot import JointView, Snapshot

_FULL_LEVEL = 30  # times the level at rest, on a logarithmic bar
_COACHING = {
    "preparing": "getting ready",
    "relaxing": "lap {lap}: relax; next is {movement}",
    "showing": "lap {lap}: make {movement}",
    "taking": "lap {lap}: hold {movement}",
    "training": "training; relax",
    "parking": "opening the hand",
    "storing": "storing",
    "giving_up": "going back to the calibration that it had",
}


def fitting_view(progress: Progress) -> tuple[str, list[str]]:
    movement, seconds = progress.movement, max(1, math.ceil(progress.left_s))
    again = " again, since too little was kept," if progress.is_repeat else ""
    if progress.phase == "lost":
        instruction = "Relax, while the signal is lost"
    elif progress.phase == "ready":
        instruction = f"Relax. Next is {movement}{again} in {seconds}"
    else:
        action = "Stay relaxed" if movement == REST else f"Hold {movement.upper()}"
        instruction = f"{action} now" if progress.phase == "rise" else f"{action} for {seconds}"
    share = math.log(max(progress.level, 1.0), _FULL_LEVEL)
    return (
        f"Take {progress.take} of {progress.take_count}: {instruction}",
        [f"level {bar(0, share)} {progress.level:4.1f} times rest"],
    )


def wearing_view(snapshot: Snapshot) -> tuple[str, list[str]]:
    waiting = snapshot.waiting_dofs
    lines = [
        f"{dof:<14}{bar(0.5, (1 + intent) / 2)} {intent:+.2f}"
        + (f"  waits for {waiting[dof]}" if dof in waiting else "")
        + "  locked" * (dof in snapshot.locked_dofs)
        for dof, intent in snapshot.intent.items()
    ]
    lines += ["", f"{snapshot.grip} grip", *map(_joint_line, snapshot.joints), ""]
    lines += [
        "the {} {}: {}".format(role, *PORT_FAULTS[fault])
        for role, faults in snapshot.faults.items()
        for fault in faults
        if fault != "echo"
    ]
    lines.append(timing_line(snapshot))
    return _headline(snapshot), lines


def _headline(snapshot: Snapshot) -> str:
    if (now := snapshot.coaching) and snapshot.reason != "released":
        return "calibrating: " + _COACHING[now.phase].format(lap=now.lap, movement=now.movement)
    if snapshot.reason:
        return f"hold: {explain_reason(snapshot.reason)}"
    state = "degraded" if snapshot.left_out_channels else "run"
    if movements := dict.fromkeys(snapshot.waiting_dofs.values()):
        return f"{state}; held until you take over with: {', '.join(movements)}"
    return state


def _joint_line(joint: JointView) -> str:
    measured = f"at {joint.angle_deg:6.1f} deg" if joint.is_answering else "no answer"
    return f"{joint.role:<6}{joint.name:<15}goal {joint.goal_deg:6.1f} deg, {measured}" + (
        ", gripping" * joint.is_gripping
    )


def timing_line(snapshot: Snapshot) -> str:
    host = snapshot.host
    return (
        f"{host.ticks} ticks, {host.late_ticks} late by over {lib.ML_HOST_LATE_US / 1000:g} ms"
        f" (worst {host.worst_lateness_ms:.2f} ms), {host.missed_ticks} missed;"
        f" {'ordinary' if host.priority_refusal else 'real-time'} priority"
    )


def summary(snapshot: Snapshot) -> list[str]:
    host = snapshot.host
    holds = ", ".join(f"{explain_reason(why)} ({count})" for why, count in snapshot.holds.items())
    return [
        f"Ran for {(host.ticks + host.missed_ticks) * lib.ML_TICK_MS / 1000:.1f} s.",
        f"Timing: {timing_line(snapshot)}.",
        f"Holds: {holds or 'none'}.",
        f"Lost samples: {snapshot.lost_samples}. Damaged replies: {snapshot.bad_frames}.",
    ]
