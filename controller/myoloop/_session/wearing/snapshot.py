"""How a wearing stands at one moment."""

from dataclasses import dataclass
from typing import Any

from myoloop._device._native import lib
from myoloop._device.calibration import Calibration
from myoloop._device.enums import COACH_PHASES, FAULTS, GRIPS, PHASES, REASONS, flagged, text_of
from myoloop._device.movements import REST
from myoloop._device.platforms.host import HostDevice, HostReport
from myoloop._device.rigs.rig import ROLES, Limb, Rig


@dataclass(frozen=True)
class JointView:
    role: str
    name: str
    dof: str
    goal_deg: float
    angle_deg: float  # as last measured
    is_answering: bool
    is_gripping: bool


@dataclass(frozen=True)
class Coaching:
    phase: str
    lap: int  # from 1
    movement: str


@dataclass(frozen=True)
class Snapshot:
    coaching: Coaching | None
    reason: str | None  # why everything is held
    left_out_channels: int
    intent: dict[str, float]
    waiting_dofs: dict[str, str]
    velocity_dofs: list[str]
    locked_dofs: list[str]
    grip: str
    joints: tuple[JointView, ...]
    faults: dict[str, list[str]]  # by role
    lost_samples: int
    bad_frames: int  # from the hand and wrist
    holds: dict[str, int]  # how often each reason has stopped the joints
    host: HostReport


def take_snapshot(device: HostDevice, calibration: Calibration, rig: Rig) -> Snapshot:
    status, usage, dofs = device.status(), device.usage(), calibration.dofs
    return Snapshot(
        coaching=_coaching(status),
        reason=REASONS[status.reason] if status.reason else None,
        left_out_channels=status.left_out_channels,
        intent={dof: status.intent[i] / lib.ML_ONE for i, dof in enumerate(dofs)},
        waiting_dofs=waiting_dofs(status, calibration),
        velocity_dofs=flagged(status.velocity_dofs, dofs),
        locked_dofs=flagged(status.locked_dofs, dofs),
        grip=GRIPS[status.grip],
        joints=tuple(view for limb in rig.limbs for view in _views(status, limb)),
        faults={
            role: flagged(port.faults, FAULTS.values())
            for role, port in zip(ROLES, status.ports, strict=True)
        },
        lost_samples=status.lost_samples,
        bad_frames=sum(port.bad_frames for port in status.ports),
        holds={why: usage.holds[number] for number, why in REASONS.items() if usage.holds[number]},
        host=device.report(),
    )


def waiting_dofs(status: Any, calibration: Calibration) -> dict[str, str]:
    """Each DOF that waits for the wearer, with the movement that takes it over."""
    return {
        dof.name: REST
        if status.velocity_dofs >> i & 1
        else (status.held[i] < 0 and dof.negative) or dof.positive
        for i, dof in enumerate(calibration._dofs)
        if status.waiting_dofs >> i & 1
    }


def _coaching(status: Any) -> Coaching | None:
    coach = status.coach
    if coach.phase == lib.ML_COACH_IDLE:
        return None
    return Coaching(COACH_PHASES[coach.phase], coach.lap + 1, text_of(status.coached) or REST)


def _views(status: Any, limb: Limb) -> list[JointView]:
    port = status.ports[ROLES.index(limb.role)]
    return [
        JointView(
            limb.role,
            joint.name,
            joint.dof,
            port.goals_mdeg[i] / 1000,
            port.angles_mdeg[i] / 1000,
            PHASES[port.phase] == "ready",
            bool(port.gripping_joints >> i & 1),
        )
        for i, joint in enumerate(limb.joints)
    ]
