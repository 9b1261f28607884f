/* From a window's moments to the inputs that a model's weights multiply. */
#pragma once

#include "decode/pattern.h"

typedef struct {
    const ml_setup *setup;
    ml_pattern pattern; /* only for synergy */
    int32_t *values;    /* Q14; the last is the constant 1 */
    int16_t novelty;    /* only for synergy: Q12 sigmas from the nearest centre */
} ml_features;

void ml_features_place(ml_features *features, const ml_setup *setup, struct ml_arena *arena);

/* Returns `values`, or for a linear method the amplitudes themselves. */
const int32_t *ml_features_of(ml_features *features, ml_model *model, const ml_moments *moments);
