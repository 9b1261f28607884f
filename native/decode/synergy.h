/* From synergy's model to intent. The model says only which movements a window is made of. How
 * much they move is measured apart, as effort: the amplitude above rest, over that of the takes.
 *
 * Format: outputs, efforts and intent are Q14, an effort at most 4. The recipe's values are at
 * most 4 too, so no product of two is over 2^32. */
#pragma once

#include "signal/moments.h"

/* Of all the channels that have a floor, in Q8 squared counts: below 2^62. */
uint64_t ml_synergy_power(const ml_basis *basis, const ml_setup *setup, const ml_moments *moments);

int32_t ml_synergy_effort(const ml_basis *basis, const ml_setup *setup, const ml_moments *moments,
                          const int16_t *outputs);

/* The outputs in proportion to the effort, with nothing held back. */
void ml_synergy_scale(const ml_recipe *recipe, const int16_t *outputs, int32_t effort,
                      int16_t *raw);

/* Whether the wearer means to move: the model is sure, the effort is real, and the window is like
 * something that was trained on. Less of each is needed to keep moving than to start. */
bool ml_synergy_admits(const ml_recipe *recipe, const int16_t *outputs, int32_t effort,
                       int32_t novelty, bool was_moving);

/* As ml_synergy_scale, but without the DOFs that are faint beside the strongest. */
void ml_synergy_command(const ml_recipe *recipe, const int16_t *outputs, int32_t effort,
                        int16_t *commands);
