/* A model's weighted sums, each clipped to the directions that were trained.
 *
 * Format: inputs are any int32_t, weights are within +-2^23, and outputs are Q14.
 * Headroom: a product is within 2^54, and there are at most 257 of them: below 2^63. */
#pragma once

#include "myoloop/calibration.h"

void ml_linear_decode(const ml_model *model, const ml_setup *setup, const int32_t *inputs,
                      int16_t *outputs);
