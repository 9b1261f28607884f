"""The constants of hybrid, which `ml_hybrid_recipe` in myoloop/calibration.h explains.

They were tuned on two thirds of the people of the sets in docs/decoders.md.
"""

MIXINGS = ("single", "normal", "free")
_RAW = {
    "rest_floor": 0.689,
    "signal_floor": 0.0013,
    "lowest_effort": 0.454,
    "highest_effort": 2.961,
    "loudest_rest": 3.298,
    "lesser_part": 0.59,
    "combined_level": 1.75,
    "gain_spread": 0.0,
    "level_spread": 0.0,
    "shift_weight": 0.062,
    "shrinkage": 0.417,
    "rest_cost": 0.748,
    "single_cost": 1.0,
    "taught_cost": 1.0,
    "pair_cost": 1.158,
    "triple_cost": 1.201,
    "clench_cost": 1.376,
    "faint_cost": 0.048,
    "unequal_cost": 0.115,
    "opening_cost": 0.158,
    "margin": 0.067,
    "margin_rise": 0.035,
    "jump": 0.743,
    "start_effort": 0.219,
    "stop_effort": 0.168,
    "misfit_novelty": 2.5,
}
# An envelope has a fifth of the features, so its distances are less sure.
_ENVELOPE = _RAW | {
    "rest_floor": 0.02,
    "gain_spread": 0.285,
    "level_spread": 0.458,
    "pair_cost": 0.827,
    "triple_cost": 1.104,
    "margin": 0.162,
}
_FREE_RAW = _RAW | {"pair_cost": 0.5}
_FREE_ENVELOPE = _ENVELOPE | {"pair_cost": 0.3}


def hybrid_recipe(is_raw: bool, mixing: str, opening_dof: int) -> dict[str, float]:
    free, normal = (_FREE_RAW, _RAW) if is_raw else (_FREE_ENVELOPE, _ENVELOPE)
    constants = free if mixing == "free" else normal
    return constants | {"mixing": MIXINGS.index(mixing), "opening_dof": opening_dof}
