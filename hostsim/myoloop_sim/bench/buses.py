"""How much of a tick each serial bus needs: its driver's bytes are counted, and then timed at the
rig's baud rate, since a pty has none."""

import math
from dataclasses import dataclass

from myoloop import MyoloopError
from myoloop._internal.device import ROLES, TICK_MS, TICK_S, Limb, Rig, setup_of
from myoloop_sim.bench.subjects import Subject
from myoloop_sim.prosthesis import Cable, Prosthesis, emulators_of

_BITS_PER_BYTE = 10  # with a start and a stop bit
_TIGHT_SHARE = 0.8  # the rest is for an adapter's delay and the replies' own


@dataclass(frozen=True)
class BusLoad:
    """Of the longest round: a command, and the replies that the next one waits for."""

    kind: str
    baud: int
    command_bytes: int
    reply_bytes: int
    command_ms: float
    round_ms: float
    load_percent: float
    round_ticks: int

    def warning(self, role: str) -> str | None:
        needs = (
            f"the {role}'s bus needs {self.round_ms:.1f} ms a round at {self.baud} baud, of a"
            f" {TICK_MS} ms tick"
        )
        if self.round_ticks > 1:
            every_ms = self.round_ticks * TICK_MS
            return f"{needs}, so its goals come {every_ms} ms apart at best: raise its baud rate."
        if self.load_percent > 100 * _TIGHT_SHARE:
            return f"{needs}, which leaves little for an adapter's delay: raise its baud rate."
        return None


class _CountingCable(Cable):
    reply_bytes = 0

    def exchange(self, sent: bytes, now_s: float) -> bytes:
        reply = super().exchange(sent, now_s)
        self.reply_bytes = len(reply)
        return reply


def bus_loads(subject: Subject, rig: Rig) -> dict[str, BusLoad]:
    """By role, while the joints follow the subject's signal in virtual time."""
    rounds = _rounds(subject, rig)
    for limb in rig.limbs:
        if not rounds[ROLES.index(limb.role)]:
            raise MyoloopError(
                f"the emulated {limb.role} refused the handshake: check its IDs in the rig."
            )
    return {
        limb.role: _load(limb, *max(rounds[ROLES.index(limb.role)], key=sum)) for limb in rig.limbs
    }


def _rounds(subject: Subject, rig: Rig) -> list[list[tuple[int, int]]]:
    """For each port, the sizes of each command after the handshake, and of its replies."""
    calibration = subject.calibration
    prosthesis = Prosthesis(emulators_of(rig), memory_bytes=setup_of(calibration).device_bytes)
    cables = {port: _CountingCable(cable.emulator) for port, cable in prosthesis.cables.items()}
    prosthesis.cables.update(cables)
    prosthesis.native.load(calibration)
    prosthesis.use_rig(rig)
    rows, fed = setup_of(calibration).counts(subject.signal), 0
    rounds: list[list[tuple[int, int]]] = [[] for _ in ROLES]
    while fed < len(rows):
        due = round((prosthesis.now_s + TICK_S) * calibration.rate_hz)
        prosthesis.send_samples(fed, rows[fed:due])
        fed, before = due, prosthesis.native.status()
        prosthesis.tick()
        for port, cable in cables.items():
            if before.ports[port].phase == "ready" and cable.last_sent:
                rounds[port].append((len(cable.last_sent), cable.reply_bytes))
    return rounds


def _load(limb: Limb, command_bytes: int, reply_bytes: int) -> BusLoad:
    byte_ms = 1000 * _BITS_PER_BYTE / limb.baud_rate
    round_ms = (command_bytes + reply_bytes) * byte_ms
    return BusLoad(
        limb.kind,
        limb.baud_rate,
        command_bytes,
        reply_bytes,
        command_ms=command_bytes * byte_ms,
        round_ms=round_ms,
        load_percent=100 * round_ms / TICK_MS,
        round_ticks=math.ceil(round_ms / TICK_MS),
    )
