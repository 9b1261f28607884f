#include "decode/pattern.h"

#include "base/arena.h"
#include "base/elementary.h"
#include "base/fixed.h"
#include "calibration/layout.h"

enum {
    COARSEST_STEP = 32,
    PATTERN_LIMIT = INT8_MAX * COARSEST_STEP,
    POWER_TO_OCTAVE_BITS = ML_LOG_BITS + 1 - ML_OCTAVE_BITS,
    CAP_DISCOUNT = 2, /* octaves, for a mismatch of 1 for each channel */
    LARGEST_SIGMA = 1 << 20,
    FARTHEST_SQUARED = 63, /* in sigmas: a Gaussian is long gone by then */
    HALF_LOG2_E = 47274,   /* Q16 */
};

void ml_pattern_place(ml_pattern *pattern, const ml_setup *setup, struct ml_arena *arena)
{
    *pattern = (ml_pattern){.setup = setup};
    pattern->values = ml_arena_take(arena, ml_basis_columns(setup) * sizeof(int16_t));
    pattern->clarities = ml_arena_take(arena, setup->channel_count * sizeof(int16_t));
}

static void describe_amplitudes(ml_pattern *pattern, const int32_t *amplitudes,
                                const int32_t *floors)
{
    const size_t channels = pattern->setup->channel_count;
    int16_t *heights = pattern->values;
    int32_t height_sum = 0, used = 0;
    for (size_t i = 0; i < channels; i++) {
        heights[i] = pattern->clarities[i] = 0;
        if (floors[i] != 0) {
            const uint64_t power = ml_square(amplitudes[i]), floor = ml_square(floors[i]);
            const int32_t floored = ml_log2(power + floor);
            heights[i] = (int16_t)ml_saturate(
                ml_round_shift(floored - ml_log2(floor), POWER_TO_OCTAVE_BITS), INT16_MAX);
            pattern->clarities[i] =
                (int16_t)ml_min(ml_exp2((ml_log2(power) - floored) / 2), ML_ONE);
            height_sum += heights[i];
            used++;
        }
    }
    pattern->level = ml_saturate(ml_round_divide(height_sum, ml_max(used, 1)), INT16_MAX);
    for (size_t i = 0; i < channels; i++) {
        heights[i] =
            floors[i] ? (int16_t)ml_saturate(heights[i] - pattern->level, PATTERN_LIMIT) : 0;
    }
}

/* The correlations are those that the channels would have with their floors added as noise. */
static void describe_correlations(ml_pattern *pattern, const ml_moments *moments)
{
    const ml_setup *setup = pattern->setup;
    int16_t *value = pattern->values + setup->channel_count;
    for (size_t n = 0; n < ML_NEIGHBOURS; n++) {
        for (size_t i = 0; i < setup->channel_count; i++) {
            const size_t other = ml_neighbour(setup, i, n);
            const int32_t clarity =
                other == i ? 0 : pattern->clarities[i] * pattern->clarities[other];
            const int32_t weighted =
                moments->correlations[i][n] * setup->recipe.correlation_weights[n];
            *value++ = (int16_t)ml_saturate(
                ml_times(weighted, clarity,
                         ML_CORRELATION_BITS + ML_FACTOR_BITS + 2 * ML_ONE_BITS - ML_OCTAVE_BITS),
                PATTERN_LIMIT);
        }
    }
}

void ml_pattern_describe(ml_pattern *pattern, const ml_moments *moments, const ml_basis *basis)
{
    describe_amplitudes(pattern, moments->amplitudes, basis->floors);
    describe_correlations(pattern, moments);
}

/* The squared distance to a row, whatever the levels. */
static int64_t mismatch(const ml_pattern *pattern, const ml_basis *basis, size_t row)
{
    const size_t columns = ml_basis_columns(pattern->setup);
    const int8_t *stored = basis->vectors + row * columns;
    const int32_t step = ml_min(basis->steps[row], COARSEST_STEP);
    int64_t sum = 0;
    for (size_t i = 0; i < columns; i++) {
        const int32_t difference = pattern->values[i] - stored[i] * step;
        sum += (int64_t)difference * difference;
    }
    return sum;
}

/* A stronger movement that is nearly as near counts too, so that the cap never jumps. */
void ml_pattern_cap(ml_pattern *pattern, const ml_model *model, const ml_basis *basis)
{
    const ml_setup *setup = pattern->setup;
    int32_t least_discount = INT32_MAX, highest = INT32_MIN;
    for (size_t direction = 0; direction < ml_direction_count(setup); direction++) {
        if (ml_model_has_direction(model, direction)) {
            const size_t row = setup->feature_count + direction;
            const int32_t discount =
                ml_times(mismatch(pattern, basis, row), CAP_DISCOUNT, ML_OCTAVE_BITS) /
                setup->channel_count;
            least_discount = ml_min(least_discount, discount);
            highest = ml_max(highest, basis->offsets[row] - discount);
        }
    }
    const int32_t allowance = ml_by_factor(1 << ML_OCTAVE_BITS, setup->recipe.level_cap);
    pattern->level =
        ml_clamp((int64_t)highest + least_discount + allowance, INT16_MIN, pattern->level);
}

void ml_pattern_store(const ml_pattern *pattern, const ml_basis *basis, size_t row)
{
    const size_t columns = ml_basis_columns(pattern->setup);
    int32_t largest = 1;
    for (size_t i = 0; i < columns; i++) {
        largest = ml_max(largest, (int32_t)ml_magnitude(pattern->values[i]));
    }
    const int32_t step = (largest + INT8_MAX - 1) / INT8_MAX;
    basis->offsets[row] = (int16_t)pattern->level;
    basis->steps[row] = (uint8_t)step;
    for (size_t i = 0; i < columns; i++) {
        basis->vectors[row * columns + i] = (int8_t)ml_round_divide(pattern->values[i], step);
    }
}

int64_t ml_pattern_distance(const ml_pattern *pattern, const ml_basis *basis, size_t row)
{
    const ml_setup *setup = pattern->setup;
    const int32_t rise =
        ml_by_factor(pattern->level - basis->offsets[row], setup->recipe.level_weight);
    return mismatch(pattern, basis, row) + setup->channel_count * (int64_t)ml_square(rise);
}

int16_t ml_pattern_features(const ml_pattern *pattern, const ml_basis *basis, uint32_t sigma,
                            int32_t *features)
{
    const uint64_t variance = ml_square(ml_clamp(sigma, 1, LARGEST_SIGMA));
    const uint64_t farthest = FARTHEST_SQUARED * variance, inverse = ((uint64_t)1 << 56) / variance;
    int32_t least = INT32_MAX;
    for (size_t row = 0; row < pattern->setup->feature_count; row++) {
        const uint64_t distance = (uint64_t)ml_pattern_distance(pattern, basis, row);
        const uint64_t ratio = (distance < farthest ? distance : farthest) * inverse;
        const int32_t squared_sigmas = ml_clamp((int64_t)(ratio >> 32), 0, INT32_MAX); /* Q24 */
        features[row] = ml_exp2(-ml_times(squared_sigmas, HALF_LOG2_E, 24));
        least = ml_min(least, squared_sigmas);
    }
    return (int16_t)ml_saturate(ml_sqrt((uint64_t)least), INT16_MAX);
}
