/* What a model makes of one window, on its own. */
#pragma once

#include "decode/features.h"

typedef struct {
    int16_t outputs[ML_MAX_DOFS]; /* Q14: the weighted sums, clipped */
    int16_t raw[ML_MAX_DOFS];     /* Q14: those, for synergy in proportion to the effort */
    int32_t effort;               /* Q14; only for synergy */
    int16_t novelty;              /* as in ml_features */
} ml_reading;

ml_reading ml_read(ml_features *features, ml_model *model, const ml_moments *moments);
