/* A movement's sums of amplitudes, and of their products, over every window it was shown.
 *
 * Format: block floating point. Amplitudes are divided by 2^head->shift, which grows whenever one
 * would pass 2^18; the sums so far are scaled down to match.
 * Headroom: 2^19 products of at most 2^36 stay within 2^55, and 128 movements' within 2^62. */
#pragma once

#include "myoloop/calibration.h"

/* Needs head->window_count below ML_MAX_WINDOWS, and raises it. */
void ml_sums_add(const ml_movement *movement, const int32_t *amplitudes, size_t channels);

/* Scales the sums to weigh as so many windows, from 1 to ML_MAX_WINDOWS. */
void ml_sums_reweigh(const ml_movement *movement, uint32_t windows, size_t channels);

void ml_sums_clear(const ml_movement *movement, size_t channels);

/* The least shift that brings these amplitudes within 2^18. */
int ml_sums_shift_for(const int32_t *amplitudes, size_t channels);

/* The largest shift of the records and the adaptation sums. */
int ml_sums_common_shift(const ml_calibration *calibration);

/* Divides by 2^shift. A made-up window may be stronger than any real one, up to 2^19. */
void ml_sums_narrow(int32_t *amplitudes, size_t channels, int shift);

bool ml_sums_are_valid(const ml_movement *movement, size_t channels);
