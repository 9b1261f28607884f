"""The constants of synergy, which `ml_recipe` in myoloop/calibration.h explains.

tools/tune_synergy.py derives them from some of the people in three public sets of recordings:
those of Kanoga et al. (2020 and 2021), and Aljaz Francic's myo-readings-dataset.
"""

from dataclasses import asdict, dataclass


@dataclass(frozen=True)
class Kernel:
    kernel_width: float
    penalty: float

    def stored(self) -> dict[str, float | list[float]]:
        """Its other constants, by their names in the calibration."""
        return {}


@dataclass(frozen=True)
class Recipe(Kernel):
    kernel_width: float = 0.755
    penalty: float = 0.00653
    rest_floor: float = 0.244
    signal_floor: float = 0.0251
    level_weight: float = 0.646
    level_cap: float = 1.02
    near_correlation_weight: float = 2.26
    far_correlation_weight: float = 1.28
    rest_share: float = 0.356
    single_share: float = 1.8
    pair_share: float = 4.0
    higher_share: float = 0.4
    opposite_share: float = 0.238
    clench_share: float = 0.815
    lowest_effort: float = 0.773
    highest_effort: float = 2.25
    combined_effort: float = 0.459
    lowest_part: float = 0.0912
    part_lift: float = 0.222
    lowest_clenched: float = 0.397
    sure_output: float = 0.534
    part_dead_zone: float = 0.179
    part_full: float = 0.755
    full_effort: float = 0.912
    entry_output: float = 0.436
    entry_rise: float = 0.255
    entry_effort: float = 0.366
    entry_distance: float = 1.25
    staying_share: float = 0.456
    staying_slack: float = 3.42

    def stored(self) -> dict[str, float | list[float]]:
        fields = asdict(self)
        del fields["kernel_width"], fields["penalty"]
        weights = [fields.pop(f"{rank}_correlation_weight") for rank in ("near", "far")]
        return fields | {"correlation_weights": weights}
