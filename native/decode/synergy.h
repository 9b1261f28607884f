/* From synergy's model to intent. The model says only which movements a window is made of. How
 * much they move is measured apart, as effort: the amplitude above rest, over that of the takes.
 *
 * Format: outputs, efforts and intent are Q14, an effort at most 4. The recipe's values are at
 * most 4 too, so no product of two is over 2^32. */
#pragma once

#include "decode/smoothing.h"

typedef struct {
    int32_t effort;
    int16_t novelty; /* Q12 sigmas from the nearest centre */
} ml_synergy_details;

typedef struct {
    ml_smoother smoother;
    int16_t novelties[ML_MAX_SMOOTHING_TAPS];
    bool is_moving;
} ml_synergy_history;

/* Of all the channels that have a floor, in Q8 squared counts: below 2^62. */
uint64_t ml_synergy_power(const ml_basis *basis, const ml_setup *setup, const ml_moments *moments);

int32_t ml_synergy_effort(const ml_basis *basis, const ml_setup *setup, const ml_moments *moments,
                          const int16_t *outputs);

/* The outputs in proportion to the effort, with nothing held back. */
void ml_synergy_scale(const ml_recipe *recipe, const int16_t *outputs, int32_t effort,
                      int16_t *raw);

/* The effort is not averaged: the window has smoothed it enough, and it sets the delay. */
void ml_synergy_smooth(void *history, const ml_setup *setup, const ml_reading *reading,
                       int16_t *intent);
