"""The constants of synergy, which `ml_recipe` in myoloop/calibration.h explains.

tools/tune_synergy.py derives them from some of the people in three public sets of recordings:
those of Kanoga et al. (2020 and 2021), and Aljaz Francic's myo-readings-dataset.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Recipe:
    kernel_width: float = 0.9
    penalty: float = 0.00496
    rest_floor: float = 0.311
    signal_floor: float = 0.0231
    level_weight: float = 0.473
    level_cap: float = 1.0
    near_correlation_weight: float = 2.7
    far_correlation_weight: float = 1.5
    rest_share: float = 0.392
    single_share: float = 1.8
    pair_share: float = 3
    higher_share: float = 0.4
    opposite_share: float = 0.224
    clench_share: float = 0.702
    lowest_effort: float = 0.55
    highest_effort: float = 2.2
    combined_effort: float = 0.65
    lowest_part: float = 0.109
    part_lift: float = 0.321
    lowest_clenched: float = 0.45
    sure_output: float = 0.557
    part_dead_zone: float = 0.16
    part_full: float = 0.735
    full_effort: float = 0.87
    entry_output: float = 0.301
    entry_rise: float = 0.377
    entry_effort: float = 0.268
    entry_distance: float = 1.1
    staying_share: float = 0.8
    staying_slack: float = 2.39
