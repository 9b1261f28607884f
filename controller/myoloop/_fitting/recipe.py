"""The constants of synergy, which `ml_recipe` in myoloop/calibration.h explains.

tools/tune_synergy.py derives them from some of the people in three public sets of recordings:
those of Kanoga et al. (2020 and 2021), and Aljaz Francic's myo-readings-dataset.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Recipe:
    kernel_width: float = 0.784
    penalty: float = 0.00605
    rest_floor: float = 0.243
    signal_floor: float = 0.0248
    level_weight: float = 0.633
    level_cap: float = 0.986
    near_correlation_weight: float = 2.48
    far_correlation_weight: float = 1.33
    rest_share: float = 0.329
    single_share: float = 1.8
    pair_share: float = 3.79
    higher_share: float = 0.4
    opposite_share: float = 0.25
    clench_share: float = 0.929
    lowest_effort: float = 0.842
    highest_effort: float = 2.0
    combined_effort: float = 0.506
    lowest_part: float = 0.0907
    part_lift: float = 0.23
    lowest_clenched: float = 0.437
    sure_output: float = 0.446
    part_dead_zone: float = 0.172
    part_full: float = 0.811
    full_effort: float = 0.922
    entry_output: float = 0.403
    entry_rise: float = 0.249
    entry_effort: float = 0.342
    entry_distance: float = 1.3
    staying_share: float = 0.497
    staying_slack: float = 3.23
