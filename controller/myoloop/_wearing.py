"""One wearing: a source, the device on its own clock, and the hand and wrist on their ports."""

import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, Self

from myoloop._calibration import Calibration
from myoloop._enums import PHASES, REASONS
from myoloop._errors import MyoloopError, listed
from myoloop._link.host import HostDevice, HostReport
from myoloop._native import lib
from myoloop._plugins import plugins
from myoloop._ports import open_port
from myoloop._rigs.rig import EMULATED, ROLES, Limb, Rig
from myoloop._samples import as_values
from myoloop._sources.source import Source

_HANDSHAKE_S = 3.0
_POLL_S = 0.02


@dataclass(frozen=True)
class JointView:
    role: str
    name: str
    dof: str
    goal_deg: float
    angle_deg: float  # as last measured
    is_answering: bool


@dataclass(frozen=True)
class Snapshot:
    reason: str | None  # why everything is held
    intent: dict[str, float]
    waiting_dofs: dict[str, str]  # each with the movement that takes it over
    joints: tuple[JointView, ...]
    lost_samples: int
    bad_frames: int  # from the hand and wrist
    holds: dict[str, int]  # how often each reason has stopped the joints
    host: HostReport


class Wearing:
    """Runs for the length of a `with` block. Leaving it commands nothing."""

    def __init__(self, calibration: Calibration, source: Source, rig: Rig) -> None:
        self._calibration, self._source, self.rig = calibration, source, rig
        self._holds: Counter[str] = Counter()
        self._was_free = False

    def __enter__(self) -> Self:
        device_rig = self.rig.for_device()
        with ExitStack() as stack:
            limbs = (self.rig.hand, self.rig.wrist)
            fds = [_connect(limb, stack) if limb else None for limb in limbs]
            self._device = stack.enter_context(HostDevice(self._calibration, fds))
            self._device.set_rig(device_rig)
            self._await_handshakes()

            stop = threading.Event()
            self._feeding = stack.enter_context(ThreadPoolExecutor(1, "feed")).submit(
                self._feed, stop
            )
            stack.callback(stop.set)
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def _feed(self, stop: threading.Event) -> None:
        index = 0
        while not stop.is_set() and (values := self._source.read()) is not None:
            self._device.send_samples(index, self._calibration._counts(as_values(values)))
            index += len(values)

    def _await_handshakes(self) -> None:
        deadline_s = time.monotonic() + _HANDSHAKE_S
        for limb in self.rig.limbs:
            while (phase := _phase(self._device.status(), limb)) != "ready":
                if time.monotonic() > deadline_s:
                    raise MyoloopError(_handshake_failure(limb, phase))
                time.sleep(_POLL_S)

    def has_ended(self) -> bool:
        """Whether the source has no more to give. If it failed, its error is raised here."""
        return self._feeding.done() and self._feeding.result() is None

    def snapshot(self) -> Snapshot:
        status, dofs = self._device.status(), self._calibration.dofs
        self._count_holds()
        return Snapshot(
            reason=REASONS[status.reason] if status.reason else None,
            intent={dof: status.intent[i] / lib.ML_ONE for i, dof in enumerate(dofs)},
            waiting_dofs={
                dof.name: (status.held[i] < 0 and dof.negative) or dof.positive
                for i, dof in enumerate(self._calibration._dofs)
                if status.waiting_dofs >> i & 1
            },
            joints=tuple(view for limb in self.rig.limbs for view in _views(status, limb)),
            lost_samples=status.lost_samples,
            bad_frames=sum(port.bad_frames for port in status.ports),
            holds=dict(self._holds),
            host=self._device.report(),
        )

    def _count_holds(self) -> None:
        while self._device.events:
            event = self._device.events.popleft()
            if event.kind == lib.ML_EVENT_GATE:
                is_free = event.detail == lib.ML_REASON_NONE
                if self._was_free and not is_free:
                    self._holds[REASONS[event.detail]] += 1
                self._was_free = is_free


def _connect(limb: Limb, stack: ExitStack) -> int:
    path = limb.port or ""
    if path == EMULATED:
        path = stack.enter_context(plugins("emulators")[limb.kind].load()(limb.ids)).port
    return stack.enter_context(open_port(path, limb.baud_rate)).fileno()


def _phase(status: Any, limb: Limb) -> str:
    return PHASES[status.ports[ROLES.index(limb.role)].phase]


def _views(status: Any, limb: Limb) -> list[JointView]:
    port, is_ready = status.ports[ROLES.index(limb.role)], _phase(status, limb) == "ready"
    return [
        JointView(
            limb.role,
            joint.name,
            joint.dof,
            port.goals_mdeg[i] / 1000,
            port.angles_mdeg[i] / 1000,
            is_ready,
        )
        for i, joint in enumerate(limb.joints)
    ]


def _handshake_failure(limb: Limb, phase: str) -> str:
    subject = f"the {limb.role} on {limb.port}"
    if phase == "refused":
        return (
            f"{subject} answers but cannot be driven: check that each servo is in position mode,"
            " within its limits, and free of faults."
        )
    if limb.kind == "ability":
        check = "that it is set to UART with byte stuffing"
    else:
        check = (
            f"that it has servos with the IDs {listed(map(str, limb.ids), 'and')} (or give a rig)"
        )
    return f"{subject} does not answer at {limb.baud_rate} baud: check its power, and {check}."
