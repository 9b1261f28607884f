#include "decode/pattern.h"

#include "base/arena.h"
#include "base/elementary.h"
#include "base/fixed.h"
#include "calibration/layout.h"
#include "decode/distance.h"

enum {
    PATTERN_LIMIT = INT8_MAX * ML_COARSEST_STEP,
    POWER_TO_OCTAVE_BITS = ML_LOG_BITS + 1 - ML_OCTAVE_BITS,
    WEIGHTED_BITS = ML_CORRELATION_BITS + ML_FACTOR_BITS + 2 * ML_ONE_BITS,
    CAP_DISCOUNT = 2, /* octaves, for a mismatch of 1 for each channel */
    LARGEST_SIGMA = 1 << 20,
    FARTHEST_SQUARED = 63,    /* in sigmas: a Gaussian is long gone by then */
    HALF_LOG2_E = 47274 << 9, /* Q25 */
};

void ml_pattern_place(ml_pattern *pattern, const ml_setup *setup, struct ml_arena *arena)
{
    *pattern = (ml_pattern){.setup = setup,
                            .columns = setup->channel_count * (uint32_t)ML_PATTERN_COLUMNS};
    pattern->values = ml_arena_take(arena, pattern->columns * sizeof(int16_t));
    pattern->heights = ml_arena_take(arena, setup->channel_count * sizeof(int16_t));
    pattern->clarities = ml_arena_take(arena, setup->channel_count * sizeof(int16_t));
}

static void describe_amplitudes(ml_pattern *pattern, const int32_t *amplitudes,
                                const int32_t *floors)
{
    const size_t channels = pattern->setup->channel_count;
    int16_t *heights = pattern->heights, *clarities = pattern->clarities;
    int32_t height_sum = 0, used = 0;
    for (size_t i = 0; i < channels; i++) {
        int32_t height = 0, clarity = 0;
        if (floors[i] != 0) {
            const uint64_t power = ml_square(amplitudes[i]), floor = ml_square(floors[i]);
            const int32_t floored = ml_log2(power + floor);
            height = ml_saturate(ml_round_word(floored - ml_log2(floor), POWER_TO_OCTAVE_BITS),
                                 INT16_MAX);
            clarity = ml_min(ml_exp2((ml_log2(power) - floored) / 2), ML_ONE);
            height_sum += height;
            used++;
        }
        heights[i] = (int16_t)height;
        clarities[i] = (int16_t)clarity;
    }
    const int32_t level = ml_saturate(ml_round_divide(height_sum, ml_max(used, 1)), INT16_MAX);
    for (size_t i = 0; i < channels; i++) {
        pattern->values[i] =
            floors[i] ? (int16_t)ml_saturate(heights[i] - level, PATTERN_LIMIT) : 0;
    }
    pattern->level = level;
}

/* The correlations are those that the channels would have with their floors added as noise. */
static void describe_correlations(ml_pattern *pattern, const ml_moments *moments)
{
    const ml_setup *setup = pattern->setup;
    const size_t channels = setup->channel_count;
    const int16_t *clarities = pattern->clarities;
    for (size_t i = 0; i < channels; i++) {
        size_t other = i;
        ML_UNROLL(2)
        for (size_t n = 0; n < ML_NEIGHBOURS; n++) {
            other = setup->neighbours[other];
            const int32_t clarity = other == i ? 0 : clarities[i] * clarities[other];
            const int32_t weighted =
                moments->correlations[i][n] * setup->recipe.correlation_weights[n];
            const int32_t value = ml_round_word(ml_add_high_product(0, weighted, clarity),
                                                WEIGHTED_BITS - 32 - ML_OCTAVE_BITS);
            pattern->values[(1 + n) * channels + i] = (int16_t)ml_saturate(value, PATTERN_LIMIT);
        }
    }
}

static int64_t energy_of(const int16_t *values, size_t count)
{
    int64_t energy = 0;
    for (size_t i = 0; i < count; i++) {
        energy = ml_add_square(energy, values[i]);
    }
    return energy;
}

void ml_pattern_describe(ml_pattern *pattern, const ml_moments *moments, const ml_basis *basis)
{
    describe_amplitudes(pattern, moments->amplitudes, basis->floors);
    describe_correlations(pattern, moments);
    ml_distance_arrange(pattern->values, pattern->columns);
    pattern->energy = energy_of(pattern->values, pattern->columns);
}

static void compare_rows(const ml_pattern *pattern, const ml_basis *basis, size_t first,
                         size_t count, int32_t *brackets)
{
    ml_distance_brackets(pattern->values, pattern->columns,
                         basis->vectors + first * pattern->columns, basis->steps + first, count,
                         brackets);
}

ML_INLINE int64_t mismatch_from(const ml_pattern *pattern, const ml_basis *basis, size_t row,
                                int32_t bracket)
{
    return ml_add_product(pattern->energy, ml_min(basis->steps[row], ML_COARSEST_STEP), bracket);
}

/* The squared distance to a row, whatever the levels. */
static int64_t mismatch(const ml_pattern *pattern, const ml_basis *basis, size_t row)
{
    int32_t bracket = 0;
    compare_rows(pattern, basis, row, 1, &bracket);
    return mismatch_from(pattern, basis, row, bracket);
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
    const size_t columns = pattern->columns;
    int32_t largest = 1;
    for (size_t i = 0; i < columns; i++) {
        largest = ml_max(largest, (int32_t)ml_magnitude(pattern->values[i]));
    }
    const int32_t step = (largest + INT8_MAX - 1) / INT8_MAX;
    basis->offsets[row] = (int16_t)pattern->level;
    basis->steps[row] = (uint8_t)step;
    ml_distance_arrange(pattern->values, columns);
    for (size_t i = 0; i < columns; i++) {
        basis->vectors[row * columns + i] = (int8_t)ml_round_divide(pattern->values[i], step);
    }
    ml_distance_arrange(pattern->values, columns);
}

ML_INLINE int64_t with_levels(const ml_pattern *pattern, const ml_basis *basis, size_t row,
                              int64_t shapes)
{
    const ml_setup *setup = pattern->setup;
    const int32_t rise = ml_round_word(
        (pattern->level - basis->offsets[row]) * setup->recipe.level_weight, ML_FACTOR_BITS);
    return ml_add_product(shapes, rise, setup->channel_count * rise);
}

int64_t ml_pattern_distance(const ml_pattern *pattern, const ml_basis *basis, size_t row)
{
    return with_levels(pattern, basis, row, mismatch(pattern, basis, row));
}

int16_t ml_pattern_features(const ml_pattern *pattern, const ml_basis *basis, uint32_t sigma,
                            int32_t *restrict features)
{
    const size_t count = pattern->setup->feature_count;
    const uint64_t variance = ml_square(ml_clamp(sigma, 1, LARGEST_SIGMA));
    const uint64_t farthest = FARTHEST_SQUARED * variance, inverse = ((uint64_t)1 << 56) / variance;
    compare_rows(pattern, basis, 0, count, features); /* which are then worked on in place */
    for (size_t row = 0; row < count; row++) {
        const int64_t shapes = mismatch_from(pattern, basis, row, features[row]);
        const uint64_t distance = (uint64_t)with_levels(pattern, basis, row, shapes);
        const uint64_t ratio = (distance < farthest ? distance : farthest) * inverse;
        features[row] = (int32_t)(ratio >> 32 & INT32_MAX); /* squared sigmas, in Q24 */
    }
    int32_t least = INT32_MAX;
    for (size_t row = 0; row < count; row++) {
        least = ml_min(least, features[row]);
        const int32_t octaves = ml_add_high_product(0, features[row], HALF_LOG2_E); /* Q17 */
        features[row] = ml_exp2(-ml_round_word(octaves, 1));
    }
    return (int16_t)ml_saturate(ml_sqrt((uint64_t)least), INT16_MAX);
}
