/* From readings to intent: a moving average, synergy's judgement, then a dead zone and a gain.
 *
 * Synergy's effort is not averaged: the window has smoothed it enough, and it sets the delay.
 *
 * Format: Q14 in and out, within +-1.
 * Headroom: eight taps sum to at most 2^18, and the gain's product is at most 2^28. */
#pragma once

#include "decode/reading.h"

/* All zero is at rest, so intent always grows from nothing after a hold. */
typedef struct {
    int16_t outputs[ML_MAX_DOFS][ML_MAX_SMOOTHING_TAPS];
    int16_t novelties[ML_MAX_SMOOTHING_TAPS];
    uint8_t next_tap;
    bool is_moving;
} ml_smoother;

void ml_smooth(ml_smoother *smoother, const ml_setup *setup, const ml_reading *reading,
               int16_t *intent);
