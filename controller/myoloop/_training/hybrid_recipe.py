"""The constants of hybrid, which `ml_hybrid_recipe` in myoloop/calibration.h explains.

They were tuned on two thirds of the people of the sets in docs/decoders.md.
"""

MIXINGS = ("single", "normal", "free")
_RAW = {
    "rest_floor": 0.772,
    "signal_floor": 0.0018,
    "lowest_effort": 0.461,
    "highest_effort": 2.895,
    "loudest_rest": 3.357,
    "lesser_part": 0.569,
    "combined_level": 1.593,
    "gain_spread": 0.0,
    "level_spread": 0.0,
    "shift_weight": 0.058,
    "shrinkage": 0.445,
    "rest_cost": 1.719,
    "recorded_cost": 2.0,
    "pair_cost": 2.114,
    "triple_cost": 2.215,
    "clench_cost": 2.312,
    "faint_cost": 0.031,
    "unequal_cost": 0.101,
    "opening_cost": 0.179,
    "margin": 0.075,
    "margin_rise": 0.051,
    "jump": 0.747,
    "start_effort": 0.243,
    "stop_effort": 0.169,
    "farthest_novelty": 2.3,
    "misfit_novelty": 0.8,
}
# An envelope has a fifth of the features, so its distances are less sure.
_ENVELOPE = _RAW | {
    "rest_floor": 0.02,
    "gain_spread": 0.283,
    "level_spread": 0.348,
    "pair_cost": 1.838,
    "triple_cost": 2.062,
    "margin": 0.158,
    "farthest_novelty": 0,
    "misfit_novelty": 1.8,
}
# What each mixing changes. With one movement at a time, anything unfamiliar can be refused sooner.
_RAW_CHANGES: dict[str, dict[str, float]] = {
    "single": {"farthest_novelty": 1.7},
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
