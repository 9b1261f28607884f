/* What a proof assumes is what it passes to `any`, and what it shows is what it passes to `prove`.
 * Eva shows besides that no operation on the way is undefined. */
#pragma once

#include <__fc_builtin.h>

#include "calibration/layout.h"

/* Eva reports a call to this, which shows that the assumptions did not rule everything out. */
void Frama_C_show_each_end(void);

#define COUNT(array) (sizeof(array) / sizeof(array)[0])

static inline int64_t any(int64_t low, int64_t high)
{
    return Frama_C_long_long_interval(low, high);
}

static inline int64_t any_within(int64_t limit)
{
    return any(-limit, limit);
}

static inline void make_any(void *memory, size_t size)
{
    Frama_C_make_unknown(memory, size);
}

static inline void prove(int64_t value, int64_t low, int64_t high)
{
    /*@ assert low <= value <= high; */
}

static inline void prove_within(int64_t value, int64_t limit)
{
    prove(value, -limit, limit);
}

/* Any setup that calibration/check.c accepts, and more: each field is bounded on its own. */
static inline void make_any_setup(ml_setup *setup, uint16_t channel_count)
{
    make_any(setup, sizeof *setup);
    setup->rate_millihertz = any(ML_MIN_RATE_MILLIHERTZ, ML_MAX_RATE_MILLIHERTZ);
    setup->channel_count = channel_count;
    setup->step_samples = any(1, ML_MAX_WINDOW_SAMPLES);
    setup->feature_count = any(0, ML_MAX_FEATURES);
    setup->dof_count = any(1, ML_MAX_DOFS);
    setup->smoothing_taps = any(1, ML_MAX_SMOOTHING_TAPS);
    setup->full_output = any(1, ML_ONE);
    setup->dead_zone = any(0, ML_ONE - 1);
    /*@ loop unroll 32; */
    for (size_t i = 0; i < sizeof(ml_recipe) / sizeof(uint16_t); i++) {
        ((uint16_t *)&setup->recipe)[i] = any(0, ML_MAX_RECIPE);
    }
    /*@ loop unroll ML_MAX_CHANNELS; */
    for (size_t i = 0; i < ML_MAX_CHANNELS; i++) {
        setup->neighbours[i] = any(0, channel_count - 1);
    }
}

/* As the window's proof shows them to be. */
static inline void make_any_amplitudes(int32_t *amplitudes, size_t count)
{
    /*@ loop unroll ML_MAX_CHANNELS; */
    for (size_t i = 0; i < count; i++) {
        amplitudes[i] = any(0, INT32_MAX);
    }
}
