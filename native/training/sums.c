#include "training/sums.h"

#include "base/fixed.h"
#include "calibration/layout.h"

static void shift_down(int64_t *values, size_t count, int bits)
{
    for (size_t i = 0; i < count; i++) {
        values[i] = ml_round_shift(values[i], bits);
    }
}

static void make_room(const ml_movement *movement, const int32_t *amplitudes, size_t channels)
{
    uint32_t any_bits = 0;
    for (size_t i = 0; i < channels; i++) {
        any_bits |= (uint32_t)amplitudes[i];
    }
    const int excess = ml_bit_length(any_bits) - ML_SUMMED_BITS - movement->head->shift;
    if (excess > 0) {
        shift_down(movement->sums, channels, excess);
        shift_down(movement->products, ml_triangle(channels), 2 * excess);
        movement->head->shift = (uint8_t)(movement->head->shift + excess);
    }
}

void ml_sums_add(const ml_movement *movement, const int32_t *amplitudes, size_t channels)
{
    make_room(movement, amplitudes, channels);
    const int shift = movement->head->shift;
    const int64_t half = 1 << shift >> 1;
    int64_t *product = movement->products;
    for (size_t i = 0; i < channels; i++) {
        const int64_t amplitude = (amplitudes[i] + half) >> shift;
        movement->sums[i] += amplitude;
        for (size_t j = 0; j <= i; j++) {
            *product++ += amplitude * ((amplitudes[j] + half) >> shift);
        }
    }
    movement->head->window_count++;
}

static bool all_within(const int64_t *values, size_t count, int64_t highest)
{
    bool is_within = true;
    for (size_t i = 0; i < count; i++) {
        is_within &= ml_within(values[i], 0, highest);
    }
    return is_within;
}

bool ml_sums_are_valid(const ml_movement *movement, size_t channels)
{
    const int64_t windows = movement->head->window_count;
    return windows <= ML_MAX_WINDOWS && movement->head->shift <= 31 - ML_SUMMED_BITS &&
           all_within(movement->sums, channels, windows << ML_SUMMED_BITS) &&
           all_within(movement->products, ml_triangle(channels), windows << 2 * ML_SUMMED_BITS);
}
