"""A hand or wrist: whether it answers, how fast, and which way each joint goes."""

import select
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import median
from typing import Any

import serial

from myoloop._doctor.finding import Finding
from myoloop._doctor.machine import latency_remedy
from myoloop._enums import FAULTS, PHASES, flagged, text_of
from myoloop._errors import MyoloopError
from myoloop._explanations import PORT_FAULTS
from myoloop._link.device import Device
from myoloop._link.host import HostDevice
from myoloop._movements import STANDARD_DOFS
from myoloop._native import ffi, lib
from myoloop._rigs.rig import ROLES, Limb, Rig
from myoloop._wearing.limbs import Limbs, handshake_problem

_QUESTIONS = 10
_ANSWER_S = 0.1
_SLOW_ADAPTER_MS = 8  # beyond the bytes' own time on the wire
_JOG_DEG = 10
_JOG_TICKS = 60


@dataclass(frozen=True)
class _Answer:
    delay_ms: float | None
    faults: list[str]


def _ask(port: serial.Serial, bus: Any) -> _Answer:
    """A new driver's first request only reads, so it takes no hand over and turns no torque on."""
    hand, out = ffi.new("ml_hand *"), ffi.new("uint8_t[]", lib.ML_HAND_OUTPUT_BYTES)
    goals = ffi.new("int32_t[]", lib.ML_PORT_JOINTS)
    lib.ml_hand_init(hand, bus)
    size = lib.ml_hand_tick(hand, goals, False, out)
    port.reset_input_buffer()
    start_s, delay_ms = time.monotonic(), None
    port.write(bytes(ffi.buffer(out, size)))
    while delay_ms is None and (left_s := start_s + _ANSWER_S - time.monotonic()) > 0:
        select.select([port], [], [], left_s)
        heard = port.read(4096)
        size += len(heard)
        lib.ml_hand_receive(hand, heard, len(heard))
        if hand.quiet_ticks == 0:
            delay_ms = 1000 * (time.monotonic() - start_s - 10 * size / bus.baud)
    lib.ml_hand_tick(hand, goals, False, out)  # which names the faults, and is not sent
    faults = flagged(hand.faults, FAULTS.values()) + ["garbled"] * bool(hand.bad_frames)
    return _Answer(delay_ms, faults)


def check_limb(rig: Rig, limb: Limb) -> Iterator[Finding]:
    alone = replace(rig, hand=None, wrist=None)
    alone = replace(alone, hand=limb) if limb.role == "hand" else replace(alone, wrist=limb)
    try:
        device_rig = alone.for_device()
        with Limbs(alone) as limbs:
            bus = device_rig.buses + ROLES.index(limb.role)
            answers = [_ask(limbs.ports[limb.role], bus) for _ in range(_QUESTIONS)]
    except MyoloopError as error:
        yield Finding("PROBLEM", limb.role, str(error).rstrip("."))
        return
    except OSError:
        yield from port_findings(limb.role, ["port_gone"])
        return
    delays_ms = [answer.delay_ms for answer in answers if answer.delay_ms is not None]
    if not delays_ms:
        yield Finding("PROBLEM", limb.role, handshake_problem(limb, is_refused=False))
    elif len(delays_ms) < _QUESTIONS:
        problem = f"answers only {len(delays_ms)} of {_QUESTIONS} times: check its cable and power"
        yield Finding("PROBLEM", limb.role, problem)
    elif (delay_ms := max(median(delays_ms), 0)) > _SLOW_ADAPTER_MS:
        problem = f"answers only after {delay_ms:.0f} ms: {latency_remedy(limb.port or '')}"
        yield Finding("warning", limb.role, problem)
    else:
        yield Finding("ok", limb.role, f"answers on {limb.port} in {delay_ms:.1f} ms")
    yield from port_findings(limb.role, sorted({f for answer in answers for f in answer.faults}))


def port_findings(role: str, faults: list[str]) -> Iterator[Finding]:
    for fault in faults:
        yield Finding("ok" if fault == "echo" else "PROBLEM", role, ": ".join(PORT_FAULTS[fault]))


def jog_from_host(rig: Rig) -> Iterator[Finding]:
    with Limbs(rig) as limbs, HostDevice(None, limbs.fds) as device:
        device.set_rig(rig.for_device())
        limbs.await_handshakes(device)
        yield from jog_each(
            device, {limb.role: [j.name for j in limb.joints] for limb in rig.limbs}
        )


def jog_each(device: Device, names: dict[str, list[str]]) -> Iterator[Finding]:
    """Towards each joint's positive end and back, or the other way if it is there already."""
    rig = device.rig()
    with device.paused():
        for port, role in enumerate(ROLES):
            for index in range(rig.buses[port].joint_count):
                name = names[role][index] if role in names else f"joint {index + 1}"
                yield _jog(device, port, index, rig.joints[port][index], f"{role} {name}")


def _jog(device: Device, port: int, index: int, joint: Any, subject: str) -> Finding:
    def angle_after(by_deg: float) -> float:
        device.jog(port, index, by_deg)
        start = device.status().tick
        while ((status := device.status()).tick - start) % 2**32 < _JOG_TICKS:
            device.wait()
        if PHASES[status.ports[port].phase] != "ready":
            raise MyoloopError(
                f"the {ROLES[port]} is not ready, so it cannot jog: mend that first."
            )
        return float(status.ports[port].angles_mdeg[index] / 1000)

    status = device.status()
    start_deg = status.ports[port].angles_mdeg[index] / 1000
    ends_deg = {
        1: joint.positive_mdeg / 1000 - start_deg,
        -1: joint.negative_mdeg / 1000 - start_deg,
    }
    sign = 1 if abs(ends_deg[1]) >= min(_JOG_DEG, abs(ends_deg[-1])) else -1
    by_deg = max(-_JOG_DEG, min(ends_deg[sign], _JOG_DEG))
    moved_deg = angle_after(by_deg) - start_deg
    angle_after(-by_deg)
    if abs(moved_deg - by_deg) > abs(by_deg) / 2 + 1:
        problem = (
            f"moved {moved_deg:+.0f} of {by_deg:+.0f} degrees: check for an obstacle or a limit"
        )
        return Finding("PROBLEM", subject, problem)
    dof = text_of(joint.dof)
    ways = {to: name for d in STANDARD_DOFS if d.name == dof for name, to in d.movements.items()}
    way = ways.get(sign, f"{dof} {sign:+}")
    remedy = "swap its negative_deg and positive_deg"
    return Finding(
        "ok", subject, f"moved {moved_deg:+.0f} degrees; if that was not {way}, {remedy}"
    )
