/* From a model's output to intent: a moving average, then a dead zone and a gain.
 *
 * Format: Q14 in and out, within +-1.
 * Headroom: eight taps sum to at most 2^17, and the gain's product is at most 2^28. */
#pragma once

#include "myoloop/calibration.h"

/* All zero is at rest, so intent always grows from nothing after a hold. */
typedef struct {
    int16_t history[ML_MAX_SMOOTHING_TAPS][ML_MAX_DOFS];
    uint8_t next_tap;
} ml_smoother;

void ml_smooth(ml_smoother *smoother, const ml_setup *setup, const int16_t *raw, int16_t *intent);
