"""The constants of hybrid, which `ml_hybrid_recipe` in myoloop/calibration.h explains.

They were tuned on two thirds of the people of the sets in docs/decoders.md.
"""

MIXINGS = ("single", "normal", "free")
_RAW = {
    "rest_floor": 0.855,
    "signal_floor": 0.0022,
    "lowest_effort": 0.468,
    "highest_effort": 2.829,
    "loudest_rest": 3.415,
    "lesser_part": 0.547,
    "combined_level": 1.435,
    "gain_spread": 0.0,
    "level_spread": 0.0,
    "shift_weight": 0.055,
    "shrinkage": 0.473,
    "rest_cost": 1.691,
    "recorded_cost": 2.0,
    "pair_cost": 2.112,
    "triple_cost": 2.23,
    "clench_cost": 2.249,
    "faint_cost": 0.015,
    "unequal_cost": 0.088,
    "opening_cost": 0.2,
    "margin": 0.061,
    "margin_rise": 0.066,
    "jump": 0.751,
    "start_effort": 0.267,
    "stop_effort": 0.171,
    "farthest_novelty": 1.853,
    "misfit_novelty": 0.8,
}
# An envelope has a fifth of the features, so its distances are less sure.
_ENVELOPE = _RAW | {
    "rest_floor": 0.02,
    "gain_spread": 0.281,
    "level_spread": 0.239,
    "pair_cost": 1.849,
    "triple_cost": 2.021,
    "margin": 0.153,
    "farthest_novelty": 0,
    "misfit_novelty": 1.8,
}
# What each mixing changes. With one movement at a time, anything unfamiliar can be refused sooner.
_RAW_CHANGES: dict[str, dict[str, float]] = {
    "single": {"farthest_novelty": 1.3},
    "free": {
        "pair_cost": 1.9,
        "triple_cost": 1.93,
        "unequal_cost": 0.07,
        "margin": 0.03,
        "margin_rise": 0,
        "farthest_novelty": 0,
    },
}
_ENVELOPE_CHANGES: dict[str, dict[str, float]] = {
    "free": {
        "pair_cost": 1.315,
        "triple_cost": 0.83,
        "unequal_cost": 0.45,
        "opening_cost": 0.058,
        "margin": 0.036,
        "margin_rise": 0,
        "combined_level": 2.06,
        "gain_spread": 0.205,
        "level_spread": 0,
        "shrinkage": 0.077,
    },
}


def hybrid_recipe(is_raw: bool, mixing: str, opening_dof: int) -> dict[str, float]:
    constants, changes = (_RAW, _RAW_CHANGES) if is_raw else (_ENVELOPE, _ENVELOPE_CHANGES)
    chosen = {"mixing": MIXINGS.index(mixing), "opening_dof": opening_dof}
    return {**constants, **changes.get(mixing, {}), **chosen}
