#include "training/solver.h"

#include "base/arena.h"
#include "base/bytes.h"
#include "base/elementary.h"
#include "base/fixed.h"
#include "calibration/layout.h"

enum {
    FACTOR_BITS = 30,
    LAMBDA_FLOOR_BITS = 22,
    SOLUTION_BITS = 20,
    GUARD_BITS = 9, /* back substitution sums up to 2^9 products */
};

static const int64_t UNIT_SQUARED = (int64_t)1 << 2 * FACTOR_BITS;

void ml_system_place(ml_system *system, const ml_setup *setup, ml_model *model,
                     struct ml_arena *arena)
{
    system->inputs = ml_input_count(setup);
    system->outputs = setup->dof_count;
    system->gram = ml_arena_take(arena, ml_triangle(system->inputs) * sizeof(int64_t));
    struct ml_arena weights = {.base = model ? (uint8_t *)model->weights : NULL};
    for (size_t output = 0; output < system->outputs; output++) {
        system->cross[output] = ml_arena_take(output < system->outputs / 2 ? &weights : arena,
                                              system->inputs * sizeof(int64_t));
    }
}

void ml_system_clear(const ml_system *system)
{
    ml_zero(system->gram, ml_triangle(system->inputs) * sizeof(int64_t));
    for (size_t output = 0; output < system->outputs; output++) {
        ml_zero(system->cross[output], system->inputs * sizeof(int64_t));
    }
}

/* Most of training is spent here. */
ML_APART int64_t *add_products(int64_t *sums, const int32_t *inputs, size_t count, int32_t factor)
{
    ML_UNROLL(8)
    for (size_t i = 0; i < count; i++) {
        sums[i] = ml_add_product(sums[i], inputs[i], factor);
    }
    return sums + count;
}

void ml_system_add(const ml_system *system, const int32_t *inputs, const int32_t *targets,
                   int32_t weight)
{
    int64_t *gram = system->gram;
    for (size_t i = 0; i < system->inputs; i++) {
        gram = add_products(gram, inputs, i + 1, inputs[i] * weight);
    }
    for (size_t output = 0; output < system->outputs; output++) {
        add_products(system->cross[output], inputs, system->inputs, targets[output] * weight);
    }
}

static int64_t *diagonal(const ml_system *system, size_t row)
{
    return &system->gram[ml_triangle(row) + row];
}

int64_t ml_system_mean_diagonal(const ml_system *system)
{
    const int64_t count = (int64_t)system->inputs;
    int64_t quotients = 0, remainders = 0; /* apart, since the trace itself may not fit */
    for (size_t i = 0; i < system->inputs; i++) {
        quotients += *diagonal(system, i) / count;
        remainders += *diagonal(system, i) % count;
    }
    return quotients + remainders / count;
}

static int bits_of_largest(const int64_t *values, size_t count)
{
    uint64_t any_bits = 0;
    for (size_t i = 0; i < count; i++) {
        any_bits |= ml_magnitude(values[i]);
    }
    return ml_bit_length(any_bits);
}

static int bits_of_cross(const ml_system *system)
{
    int bits = 0;
    for (size_t output = 0; output < system->outputs; output++) {
        bits = ml_max(bits, bits_of_largest(system->cross[output], system->inputs));
    }
    return bits;
}

void ml_system_scale(const ml_system *system, int x_bits, int y_bits)
{
    ml_scale_all(system->gram, ml_triangle(system->inputs), 2 * x_bits);
    for (size_t output = 0; output < system->outputs; output++) {
        ml_scale_all(system->cross[output], system->inputs, x_bits + y_bits);
    }
}

/* The shift that brings a value, whose square has this many bits, just under 2^30. */
static int normalising_bits(int square_bits)
{
    return FACTOR_BITS - (square_bits + 1) / 2;
}

/* Turns the first `count` entries of a row into entries of L. Returns what they leave of `budget`,
 * the row's diagonal entry, or a negative number if they overdraw it. */
static int64_t factor_row(const ml_system *system, int64_t *row, size_t count, int64_t budget)
{
    for (size_t j = 0; j < count && budget >= 0; j++) {
        const int64_t *above = system->gram + ml_triangle(j);
        int64_t residual = row[j];
        for (size_t k = 0; k < j; k++) {
            residual -= (int64_t)(int32_t)row[k] * (int32_t)above[k];
        }
        row[j] = ml_saturate(ml_round_divide(residual, above[j]), INT32_MAX);
        budget -= row[j] * row[j];
    }
    return budget;
}

bool ml_system_factor(const ml_system *system)
{
    for (size_t i = 0; i < system->inputs; i++) {
        int64_t *row = system->gram + ml_triangle(i);
        const int64_t pivot_squared = factor_row(system, row, i, row[i]);
        if (pivot_squared <= 0) {
            return false;
        }
        row[i] = ml_sqrt((uint64_t)pivot_squared);
    }
    return true;
}

/* Turns a row of L^-1 X'Y into Q20 weights, which real data keeps within 2^30. */
static bool substitute_back(const ml_system *system, int64_t *row)
{
    for (size_t i = system->inputs; i-- > 0;) {
        const int64_t pivot = *diagonal(system, i);
        int64_t residual = ml_scale(row[i], SOLUTION_BITS - GUARD_BITS);
        for (size_t k = i + 1; k < system->inputs; k++) {
            residual -= (system->gram[ml_triangle(k) + i] * row[k]) >> GUARD_BITS;
        }
        if (ml_magnitude(residual) > (uint64_t)pivot << (31 - GUARD_BITS)) {
            return false;
        }
        row[i] = ml_round_divide(ml_scale(residual, GUARD_BITS), pivot);
    }
    return true;
}

static bool solve_normalised(const ml_system *system)
{
    bool is_solved = ml_system_factor(system);
    for (size_t output = 0; is_solved && output < system->outputs; output++) {
        int64_t *row = system->cross[output];
        is_solved = factor_row(system, row, system->inputs, UNIT_SQUARED) >= 0 &&
                    substitute_back(system, row);
    }
    return is_solved;
}

static ml_error store_weights(const ml_system *system, int shift, int32_t *weights,
                              uint8_t *stored_shift)
{
    const int bits = ml_min(ML_WEIGHT_BITS - bits_of_cross(system), 63 - shift);
    if (shift + bits < 0) {
        return ML_ERROR_NO_SIGNAL; /* one count of input would be far more than full output */
    }
    /* A weight is half as wide as a sum, so it only ever overwrites one that has been read. */
    for (size_t output = 0; output < system->outputs; output++) {
        for (size_t i = 0; i < system->inputs; i++) {
            *weights++ = (int32_t)ml_scale(system->cross[output][i], bits);
        }
    }
    *stored_shift = (uint8_t)(shift + bits);
    return ML_OK;
}

ml_error ml_system_solve(const ml_system *system, int64_t lambda, int64_t energy, int gain_bits,
                         int32_t *weights, uint8_t *shift)
{
    const size_t gram_count = ml_triangle(system->inputs);
    const int gram_bits = bits_of_largest(system->gram, gram_count);
    const int64_t floor = (int64_t)1 << ml_max(gram_bits - LAMBDA_FLOOR_BITS, 0);
    for (size_t i = 0; i < system->inputs; i++) {
        *diagonal(system, i) += lambda > floor ? lambda : floor;
    }

    const int x_bits = normalising_bits(bits_of_largest(system->gram, gram_count));
    /* One bit is spared, so that rounding cannot overdraw the budget of a perfect fit. */
    const int y_bits = normalising_bits(ml_bit_length((uint64_t)energy) + 1);
    if (bits_of_cross(system) + x_bits + y_bits > 2 * FACTOR_BITS) {
        return ML_ERROR_UNSOLVABLE;
    }
    ml_system_scale(system, x_bits, y_bits);
    if (!solve_normalised(system)) {
        return ML_ERROR_UNSOLVABLE;
    }
    return store_weights(system, SOLUTION_BITS + y_bits - x_bits - gain_bits, weights, shift);
}
