/* Makes up a window from exemplars, as if their muscles had worked at the same time.
 *
 * Format: gains are Q12. A part's amplitude times its gain is taken as Q4 counts, below 2^29.
 * Headroom: 32 squares or products of those are below 2^63. */
#pragma once

#include "signal/moments.h"

typedef struct {
    const ml_banked *window;
    int32_t gain;
} ml_part;

typedef struct {
    ml_part *parts; /* the caller's, for at most ML_BANK_WINDOWS */
    size_t part_count;
    bool
        adds_amplitudes; /* as LET does; otherwise powers add, as those of independent muscles do */
} ml_mixture;

/* Needs room for another part. `slot` is taken modulo the number of exemplars. */
void ml_mixture_add(ml_mixture *mixture, const ml_setup *setup, const ml_movement *movement,
                    size_t slot, int32_t gain);

/* The gain with which rest makes up for what the parts so far have too little of it. */
int32_t ml_mixture_rest_gain(const ml_mixture *mixture);

void ml_mixture_render(const ml_mixture *mixture, const ml_setup *setup, ml_moments *moments);

/* The mean powers and products of a movement's exemplar windows. */
void ml_mean_window(const ml_movement *movement, const ml_setup *setup, ml_moments *moments);
