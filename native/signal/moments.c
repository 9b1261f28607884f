#include "signal/moments.h"

#include "base/arena.h"
#include "base/fixed.h"

enum {
    DIVIDEND_BITS = 62 - ML_CORRELATION_BITS,
};

void ml_moments_place(ml_moments *moments, const ml_setup *setup, struct ml_arena *arena)
{
    moments->amplitudes = ml_arena_take(arena, setup->channel_count * sizeof(int32_t));
    moments->correlations =
        ml_arena_take(arena, setup->channel_count * sizeof *moments->correlations);
}

int16_t ml_correlation(int64_t mean_product, int32_t amplitude, int32_t other_amplitude)
{
    const int64_t largest = (int64_t)amplitude * other_amplitude;
    if (largest == 0) {
        return 0;
    }
    /* Rounding can leave the product above its bound, so the shift follows the larger one. */
    const int excess =
        ml_max(0, ml_bit_length(ml_magnitude(mean_product) | (uint64_t)largest) - DIVIDEND_BITS);
    const int64_t dividend = ml_saturate_wide(mean_product >> excess, (int64_t)1 << DIVIDEND_BITS);
    const int64_t ratio = ml_scale(dividend, ML_CORRELATION_BITS) / ((largest >> excess) | 1);
    return (int16_t)ml_saturate(ratio, INT16_MAX);
}
