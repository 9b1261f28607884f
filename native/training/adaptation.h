/* The adaptation sums: weighted sums of the windows that had a cued target.
 *
 * Each new window fades the old by 1 / memory_updates. The model is solved anew from these sums and
 * the takes together, and the takes never fade. So nothing winds up however long one target is
 * held, as it would in recursive least squares, and with no cue nothing changes at all.
 *
 * Format: amplitudes are brought within 2^18 as in a movement's sums. Features are Q14 as they are.
 * Headroom: the memory is at most 2^19 windows, so a product of 2^36 is outweighed by the fading
 * of a sum at 2^56, and one of 2^32 with a target by that of a sum at 2^52. */
#pragma once

#include "training/workspace.h"

/* Adds the window in workspace->moments. The calibration must have a memory, and be trained. */
void ml_adaptation_add(ml_workspace *workspace, const int32_t *target);

/* Adds the sums, if there are any, to a system whose inputs were divided by 2^shift. Returns how
 * many windows they weigh, rounded up. */
int64_t ml_adaptation_recall(const ml_calibration *calibration, const ml_system *system, int shift);

bool ml_adaptation_is_empty(const ml_calibration *calibration);
void ml_adaptation_clear(const ml_calibration *calibration);
bool ml_adaptation_is_valid(const ml_calibration *calibration);
