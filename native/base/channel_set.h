/* Sets of channels. C only. */
#pragma once

#include "base/bytes.h"
#include "myoloop/common.h"

_Static_assert(8 * sizeof(ml_channel_set) == ML_MAX_CHANNELS, "a bit for each");

static inline bool ml_set_has(const ml_channel_set *set, size_t channel)
{
    return set->bits[channel / 8] >> channel % 8 & 1;
}

static inline void ml_set_toggle(ml_channel_set *set, size_t channel)
{
    set->bits[channel / 8] ^= (uint8_t)(1 << channel % 8);
}

static inline bool ml_sets_are_equal(const ml_channel_set *a, const ml_channel_set *b)
{
    return ml_equal(a, b, sizeof *a);
}

static inline bool ml_set_is_empty(const ml_channel_set *set)
{
    return ml_sets_are_equal(set, &(ml_channel_set){{0}});
}
