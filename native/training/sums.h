/* A movement's sums of amplitudes, and of their products, over every window it was shown.
 *
 * Format: block floating point. Amplitudes are divided by 2^head->shift, which grows whenever one
 * would pass 2^18; the sums so far are scaled down to match.
 * Headroom: 2^19 products of at most 2^36 stay within 2^55, and 128 movements' within 2^62. */
#pragma once

#include "myoloop/calibration.h"

/* Needs head->window_count below ML_MAX_WINDOWS, and raises it. */
void ml_sums_add(const ml_movement *movement, const int32_t *amplitudes, size_t channels);

bool ml_sums_are_valid(const ml_movement *movement, size_t channels);
