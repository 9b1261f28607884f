/* A window as powers and mean products, all of which add over independent muscles.
 *
 * Format: Q4 squared counts, within +-2^50. Gains are Q12, of power, from 0 to 2^24.
 * Headroom: a gain multiplies at most 2^38 of a power at once, which is within 2^62. */
#pragma once

#include "signal/moments.h"

enum {
    ML_POWER_KINDS = 1 + ML_DIFFERENCES,              /* of the signal, and of each difference */
    ML_MOMENT_KINDS = ML_POWER_KINDS + ML_NEIGHBOURS, /* then the product with each neighbour */
    ML_POWER_DROPPED_BITS = 12,                       /* from the square of a Q8 amplitude */
};

typedef int64_t ml_powers[ML_MOMENT_KINDS]; /* of one channel */

void ml_powers_of(ml_powers *powers, const ml_setup *setup, const ml_moments *moments);

/* Adds the part as it would be if a ring had turned by so many half electrodes. */
void ml_powers_add(ml_powers *sum, ml_powers *part, size_t channels, int32_t gain, size_t turn);

int64_t ml_power_scaled(int64_t power, int32_t gain);
