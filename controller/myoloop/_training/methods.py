"""A method's parameters, in the device's numbers."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from myoloop._base.errors import MyoloopError
from myoloop._device._native import ffi, lib
from myoloop._device.enums import METHODS, value_of
from myoloop._device.movements import Dof, name_movement, parse_movement
from myoloop._training.alphas import Blends, fit_alphas, general_alphas
from myoloop._training.recipe import Recipe
from myoloop._training.settings import Method

BOARD_BYTES = 106 * 1024  # of a board's 112 kB, less its stack and buffers
BOARD_CHANNELS = 16

_DEAD_ZONE, _FULL_OUTPUT = 0.2, 0.85
_RFF_FEATURES, _RFF_SIGMA, _RFF_PENALTY = 200, 1.0, 0.01
_ADAPTIVE_MEMORY_S = 120.0
_SYNERGY_FEATURES = (96, 80, 64)
_SYNERGY_AT_ONCE = 3
_SYNERGY_AVERAGING_S = 0.08

Fields = dict[str, Any]


def apply_method(setup: Any, method: Method, dofs: Sequence[Dof], preset_taps: int) -> list[Fields]:
    """Completes a setup that describes the signal. Returns the blends that go with it."""
    blends = fit_alphas(method.alphas_from, method.let == "multi") if method.alphas_from else {}
    stored_blends = list(_stored_blends(blends, dofs))[: lib.ML_MAX_MOVEMENTS]
    step_s = 1000 * setup.step_samples / setup.rate_millihertz
    fields: Fields = {
        "method": value_of(method.name, METHODS),
        "seed": method.seed,
        "feature_count": 0,
        "kernel_width": 0,
        "penalty": 0,
        "memory_updates": 0,
        "recipe": ffi.new("ml_recipe *")[0],
        "smoothing_taps": preset_taps,
        "dead_zone": round(_DEAD_ZONE * lib.ML_ONE),
        "full_output": round(_FULL_OUTPUT * lib.ML_ONE),
        "uses_let": bool(method.let),
        "dofs_at_once": method.at_once or (lib.ML_MAX_DOFS_AT_ONCE if method.let else 1),
        "alphas": [_factor(alpha) for alpha in general_alphas(blends).values()],
        "blend_count": len(stored_blends),
    }
    if not method.has_dead_zone:
        fields |= {"dead_zone": 0, "full_output": lib.ML_ONE}
    if method.name == "rff":
        fields |= _kernel(method, _RFF_FEATURES, _RFF_SIGMA, _RFF_PENALTY)
        fields["memory_updates"] = _updates(method.memory_s, math.inf, step_s)
    elif method.name == "adaptive":
        fields["memory_updates"] = _updates(method.memory_s, _ADAPTIVE_MEMORY_S, step_s)
    elif method.name == "synergy":
        fields |= _synergy(method, step_s)
    for name, value in fields.items():
        setattr(setup, name, value)
    if method.name == "synergy" and not method.features:
        _fit_the_board(setup)
    return stored_blends


def _factor(value: float) -> int:
    return round(math.ldexp(value, lib.ML_FACTOR_BITS))


def _updates(memory_s: float | None, default_s: float, step_s: float) -> int:
    return round(min((default_s if memory_s is None else memory_s) / step_s, lib.ML_MAX_WINDOWS))


def _kernel(method: Method, features: int, sigma: float, penalty: float) -> Fields:
    return {
        "feature_count": method.features or features,
        "kernel_width": _factor(method.sigma or sigma),
        "penalty": round(penalty * 2**lib.ML_PENALTY_BITS),
    }


def _synergy(method: Method, step_s: float) -> Fields:
    recipe = method.recipe
    return _kernel(method, _SYNERGY_FEATURES[0], recipe.kernel_width, recipe.penalty) | {
        "recipe": _stored_recipe(recipe),
        "smoothing_taps": min(round(_SYNERGY_AVERAGING_S / step_s), lib.ML_MAX_SMOOTHING_TAPS),
        "dead_zone": 0,  # it has a gate of its own
        "full_output": lib.ML_ONE,
        "dofs_at_once": method.at_once
        or (lib.ML_MAX_DOFS_AT_ONCE if method.let else _SYNERGY_AT_ONCE),
    }


def _stored_recipe(recipe: Recipe) -> Fields:
    fields: Fields = {name: _factor(value) for name, value in asdict(recipe).items()}
    del fields["kernel_width"], fields["penalty"]
    weights = [fields.pop(f"{rank}_correlation_weight") for rank in ("near", "far")]
    return fields | {"correlation_weights": weights}


def _fit_the_board(setup: Any) -> None:
    """Gives up some features if that is what it takes to be worn."""
    for setup.feature_count in _SYNERGY_FEATURES:
        if setup.channel_count > BOARD_CHANNELS or lib.ml_device_size(setup) <= BOARD_BYTES:
            return
    setup.feature_count = _SYNERGY_FEATURES[0]


def _stored_blends(blends: Blends, dofs: Sequence[Dof]) -> Iterator[Fields]:
    for alphas in blends.values():
        with suppress(MyoloopError):  # a combination of movements that this wearer does not use
            label = parse_movement("+".join(alphas), dofs)
            parts = name_movement(label, dofs).split("+")
            if alphas.keys() == set(parts):
                yield {"label": label, "alphas": [_factor(alphas[part]) for part in parts]}
