/* How hard each part of a combination is made: the non-negative least squares of its parts' powers
 * to the window's, with each channel's error taken as a share of its power.
 *
 * Format: powers are scaled so that their sum is below 2^18, and shares are Q12.
 * Headroom: a channel adds at most 2^16 to a sum of the normal equations, and there are 2^8. */
#pragma once

#include "decode/clouds.h"

/* For each DOF: its effort over the whole window's, at most 4. Equal parts get 1 each. */
void ml_find_shares(const ml_clouds *clouds, ml_powers *window, unsigned directions,
                    int32_t *shares);
