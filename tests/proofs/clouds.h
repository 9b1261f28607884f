/* A model of any bytes, and a window of any powers, for the proofs of hybrid. */
#pragma once

#include "decode/clouds.h"
#include "proof.h"

#define POWER_LIMIT (1ll << 50)

enum {
    FEATURES = ML_MAX_FEATURES + 1,
};

static ml_setup setup;
static ml_powers window[CHANNELS];
static uint16_t cloud_count;
static int16_t usual;
static ml_channel_reference references[CHANNELS];
static int32_t rises[2 * ML_MAX_DOFS * CHANNELS], origin[FEATURES];
static int16_t factor[FEATURES * (FEATURES + 1) / 2];
static ml_cloud heads[ML_MOST_CLOUDS];
static uint8_t steps[ML_MOST_CLOUDS];
static int8_t centres[ML_MOST_CLOUDS * FEATURES];

static inline void make_any_powers(ml_powers *powers)
{
    /*@ loop unroll CHANNELS; */
    for (size_t i = 0; i < CHANNELS; i++) {
        /*@ loop unroll ML_MOMENT_KINDS; */
        for (size_t n = 0; n < ML_MOMENT_KINDS; n++) {
            powers[i][n] = any_within(POWER_LIMIT);
        }
    }
}

static inline ml_clouds any_clouds(void)
{
    make_any(&cloud_count, sizeof cloud_count);
    make_any(&usual, sizeof usual);
    make_any(references, sizeof references);
    make_any(rises, sizeof rises);
    make_any(origin, sizeof origin);
    make_any(factor, sizeof factor);
    make_any(heads, sizeof heads);
    make_any(steps, sizeof steps);
    make_any(centres, sizeof centres);
    return (ml_clouds){
        .setup = &setup,
        .feature_count = any(2, FEATURES),
        .capacity = any(2, ML_MOST_CLOUDS),
        .count = &cloud_count,
        .usual = &usual,
        .references = references,
        .rises = rises,
        .origin = origin,
        .factor = factor,
        .clouds = heads,
        .steps = steps,
        .centres = centres,
    };
}
