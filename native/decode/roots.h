/* From a Q8 amplitude, which has the sign of its power, to that power and back. C only.
 *
 * Headroom: any root gives a power within 2^50, and a power within 2^51 has a root. */
#pragma once

#include "base/elementary.h"
#include "base/fixed.h"
#include "decode/powers.h"

static inline int64_t ml_power_of_root(int32_t root)
{
    const int64_t size = (int64_t)(ml_square(root) >> ML_POWER_DROPPED_BITS);
    return root < 0 ? -size : size;
}

static inline int32_t ml_root_of_power(int64_t power)
{
    const int32_t root =
        ml_clamp(ml_sqrt(ml_magnitude(power) << ML_POWER_DROPPED_BITS), 0, INT32_MAX);
    return power < 0 ? -root : root;
}
