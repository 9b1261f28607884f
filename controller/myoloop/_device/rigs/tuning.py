"""How each DOF's intent becomes movement: the `[dofs]` tables of a rig."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from myoloop._base.toml_table import Table
from myoloop._device._native import ffi, lib
from myoloop._device.enums import MODES, text_of, value_of
from myoloop._device.movements import dof_name

_RANGES = {"dead_zone": (0, 0.9), "gain": (0.1, 4), "speed": (0.01, 1), "range": (0, 1)}
_SIDES = ("positive", "negative")
TUNING_KEYS = ("mode", "lock_after_s", *_RANGES, *_SIDES)
_LONGEST_LOCK_S = 60


@dataclass(frozen=True)
class Response:
    dead_zone: float = 0.0
    gain: float = 1.0
    speed: float = 1.0
    range: float = 1.0

    def for_device(self) -> tuple[int, ...]:
        dead_zone, speed, range_ = (
            lib.ML_ONE * x for x in (self.dead_zone, self.speed, self.range)
        )
        return tuple(map(round, (dead_zone, self.gain * 2**lib.ML_GAIN_BITS, speed, range_)))


@dataclass(frozen=True)
class DofTuning:
    mode: str = "auto"
    lock_after_s: float = 0.0
    positive: Response = Response()
    negative: Response = Response()


def read_tunings(top: Table) -> dict[str, DofTuning]:
    dofs = top.table("dofs")
    if len(dofs.keys) > lib.ML_MAX_DOFS:
        raise top.refusal("dofs", f"at most {lib.ML_MAX_DOFS}")
    return {dof_name(name): _dof_tuning(dofs.table(name, TUNING_KEYS)) for name in dofs.keys}


def _dof_tuning(table: Table) -> DofTuning:
    both = _response(table, Response())
    lock_after_s = table.number("lock_after_s", 0, _LONGEST_LOCK_S, 0)
    mode = table.choice("mode", list(MODES.values()), "position" if lock_after_s else "auto")
    if lock_after_s and mode == "velocity":
        raise table.refusal("mode", "position, or no lock, since velocity mode keeps a grip anyway")
    return DofTuning(
        mode, lock_after_s, *(_response(table.table(s, _RANGES), both) for s in _SIDES)
    )


def _response(table: Table, usual: Response) -> Response:
    return Response(
        *(table.number(key, *span, getattr(usual, key)) for key, span in _RANGES.items())
    )


def tuning_for_device(tunings: Mapping[str, DofTuning], mode: str | None) -> Any:
    """As an ml_tuning. `mode` overrides each DOF's own."""
    dofs = [
        {
            "dof": name.encode(),
            "positive": tuning.positive.for_device(),
            "negative": tuning.negative.for_device(),
            "lock_ms": round(1000 * tuning.lock_after_s),
            "mode": value_of(mode or tuning.mode, MODES),
        }
        for name, tuning in tunings.items()
    ]
    return ffi.new("ml_tuning *", {"dofs": dofs, "mode": value_of(mode or "auto", MODES)})


def tunings_in(tuning: Any) -> dict[str, DofTuning]:
    """Those of an ml_tuning, to three decimals."""

    def response(side: Any) -> Response:
        shares = (
            side.dead_zone,
            side.gain * lib.ML_ONE >> lib.ML_GAIN_BITS,
            side.speed,
            side.range,
        )
        return Response(*(round(share / lib.ML_ONE, 3) for share in shares))

    return {
        text_of(d.dof): DofTuning(
            MODES[d.mode or tuning.mode],
            d.lock_ms / 1000,
            response(d.positive),
            response(d.negative),
        )
        for d in tuning.dofs
        if text_of(d.dof)
    }
