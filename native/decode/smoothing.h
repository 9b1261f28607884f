/* From readings to intent: a moving average, then a dead zone and a gain.
 *
 * Format: Q14 in and out, within +-1.
 * Headroom: eight taps sum to at most 2^18, and the gain's product is at most 2^28. */
#pragma once

#include "decode/reader.h"

/* All zero is at rest, so intent always grows from nothing after a hold. */
typedef struct {
    int16_t outputs[ML_MAX_DOFS][ML_MAX_SMOOTHING_TAPS];
    uint8_t next_tap;
} ml_smoother;

/* The `smooth` of a method that needs no more than this. Its history is an ml_smoother. */
void ml_smooth(void *history, const ml_setup *setup, const ml_reading *reading, int16_t *intent);

/* Its parts, for a method that does more between them. */
int16_t ml_mean_with(int16_t *history, size_t tap, int16_t newest, int32_t taps);
void ml_average(ml_smoother *smoother, const ml_setup *setup, const int16_t *outputs,
                int16_t *means);
void ml_apply_dead_zone(const ml_setup *setup, int16_t *intent);
