"""The constants of synergy, which `ml_recipe` in myoloop/calibration.h explains.

tools/tune_synergy.py derives them from some of the people in three public sets of recordings:
those of Kanoga et al. (2020 and 2021), and Aljaz Francic's myo-readings-dataset.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Recipe:
    kernel_width: float = 0.9
    penalty: float = 0.004
    rest_floor: float = 0.5
    signal_floor: float = 0.0125
    level_weight: float = 0.441
    level_cap: float = 0.56
    near_correlation_weight: float = 2.6
    far_correlation_weight: float = 1.66
    rest_share: float = 1.61
    single_share: float = 1.8
    pair_share: float = 2.77
    higher_share: float = 0.4
    opposite_share: float = 0.3
    clench_share: float = 0.649
    lowest_effort: float = 0.476
    highest_effort: float = 2.01
    combined_effort: float = 0.689
    lowest_part: float = 0.0503
    part_lift: float = 0.215
    lowest_clenched: float = 0.582
    sure_output: float = 0.544
    part_dead_zone: float = 0.176
    part_full: float = 0.787
    full_effort: float = 0.853
    entry_output: float = 0.43
    entry_rise: float = 0.38
    entry_effort: float = 0.19
    entry_distance: float = 1.2
    staying_share: float = 0.68
    staying_slack: float = 1.12
