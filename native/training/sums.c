#include "training/sums.h"

#include "base/bytes.h"
#include "base/fixed.h"
#include "calibration/layout.h"

int ml_sums_shift_for(const int32_t *amplitudes, size_t channels)
{
    uint32_t any_bits = 0;
    for (size_t i = 0; i < channels; i++) {
        any_bits |= (uint32_t)amplitudes[i];
    }
    return ml_max(ml_bit_length(any_bits) - ML_SUMMED_BITS, 0);
}

int ml_sums_common_shift(const ml_calibration *calibration)
{
    int largest = calibration->lesson.head ? calibration->lesson.head->shift : 0;
    for (size_t i = 0; i < calibration->setup->movement_capacity; i++) {
        largest = ml_max(largest, ml_calibration_movement(calibration, i).head->shift);
    }
    return largest;
}

void ml_sums_narrow(int32_t *amplitudes, size_t channels, int shift)
{
    for (size_t i = 0; i < channels; i++) {
        amplitudes[i] = ml_saturate(ml_round_shift(amplitudes[i], shift), 2 << ML_SUMMED_BITS);
    }
}

static size_t product_count(const ml_movement *movement, size_t channels)
{
    return movement->ratios ? channels : ml_triangle(channels);
}

static void make_room(const ml_movement *movement, const int32_t *amplitudes, size_t channels)
{
    const int excess = ml_sums_shift_for(amplitudes, channels) - movement->head->shift;
    if (excess > 0) {
        ml_scale_all(movement->sums, channels, -excess);
        ml_scale_all(movement->products, product_count(movement, channels), -2 * excess);
        movement->head->shift = (uint8_t)(movement->head->shift + excess);
    }
}

void ml_sums_add(const ml_movement *movement, const int32_t *amplitudes, size_t channels)
{
    make_room(movement, amplitudes, channels);
    const int shift = movement->head->shift;
    const uint32_t half = 1u << shift >> 1;
    int64_t *product = movement->products;
    for (size_t i = 0; i < channels; i++) {
        const int32_t amplitude = (int32_t)(((uint32_t)amplitudes[i] + half) >> shift);
        movement->sums[i] += amplitude;
        for (size_t j = movement->ratios ? i : 0; j <= i; j++, product++) {
            const int32_t other = (int32_t)(((uint32_t)amplitudes[j] + half) >> shift);
            *product = ml_add_product(*product, amplitude, other);
        }
    }
    movement->head->window_count++;
}

static void reweigh(int64_t *values, size_t count, int64_t from, int64_t to)
{
    for (size_t i = 0; i < count; i++) {
        values[i] = values[i] / from * to + values[i] % from * to / from;
    }
}

void ml_sums_reweigh(const ml_movement *movement, uint32_t windows, size_t channels)
{
    reweigh(movement->sums, channels, movement->head->window_count, windows);
    reweigh(movement->products, product_count(movement, channels), movement->head->window_count,
            windows);
    movement->head->window_count = windows;
}

void ml_sums_clear(const ml_movement *movement, size_t channels)
{
    ml_zero(movement->sums, channels * sizeof(int64_t));
    ml_zero(movement->products, product_count(movement, channels) * sizeof(int64_t));
    movement->head->window_count = 0;
    movement->head->shift = 0;
}

bool ml_sums_are_valid(const ml_movement *movement, size_t channels)
{
    const int64_t windows = movement->head->window_count;
    return windows <= ML_MAX_WINDOWS && movement->head->shift <= ML_MAX_SUMMED_SHIFT &&
           ml_all_within(movement->sums, channels, 0, windows << ML_SUMMED_BITS) &&
           ml_all_within(movement->products, product_count(movement, channels), 0,
                         windows << 2 * ML_SUMMED_BITS);
}
