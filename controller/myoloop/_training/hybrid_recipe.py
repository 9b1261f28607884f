"""The constants of hybrid, which `ml_hybrid_recipe` in myoloop/calibration.h explains.

They were tuned on two thirds of the people of the sets in docs/decoders.md.
"""

MIXINGS = ("single", "normal", "free")
_RAW = {
    "rest_floor": 0.671,
    "signal_floor": 0.0009,
    "lowest_effort": 0.462,
    "highest_effort": 3.211,
    "loudest_rest": 3.673,
    "lesser_part": 0.627,
    "combined_level": 1.697,
    "gain_spread": 0.0,
    "level_spread": 0.0,
    "shift_weight": 0.054,
    "shrinkage": 0.432,
    "rest_cost": 0.704,
    "single_cost": 1.0,
    "taught_cost": 1.0,
    "pair_cost": 1.138,
    "triple_cost": 1.219,
    "clench_cost": 1.395,
    "faint_cost": 0.04,
    "unequal_cost": 0.127,
    "opening_cost": 0.154,
    "margin": 0.063,
    "margin_rise": 0.039,
    "jump": 0.768,
    "start_effort": 0.213,
    "stop_effort": 0.164,
    "misfit_novelty": 2.5,
}
# An envelope has a fifth of the features, so its distances are less sure.
_ENVELOPE = _RAW | {
    "rest_floor": 0.02,
    "gain_spread": 0.229,
    "level_spread": 0.239,
    "pair_cost": 0.801,
    "triple_cost": 1.088,
    "margin": 0.154,
}
_FREE_RAW = _RAW | {"pair_cost": 0.5}
_FREE_ENVELOPE = _ENVELOPE | {"pair_cost": 0.3}


def hybrid_recipe(is_raw: bool, mixing: str, opening_dof: int) -> dict[str, float]:
    free, normal = (_FREE_RAW, _RAW) if is_raw else (_FREE_ENVELOPE, _ENVELOPE)
    constants = free if mixing == "free" else normal
    return constants | {"mixing": MIXINGS.index(mixing), "opening_dof": opening_dof}
