/* Solves (X'X + lambda I) W = X'Y in place, by Cholesky's method.
 *
 * Format: X'X is scaled so that its largest entry is just under 2^60, and X'Y as if Y'Y were. The
 * factor L is then Q30, and so is L^-1 X'Y, which is found as further rows of L.
 * Headroom: each row's squares are counted against its diagonal entry, and a row that overdraws is
 * refused. No row is therefore longer than 2^30, no dot product of two exceeds 2^60, and sums that
 * no real data could give cannot overflow.
 * Precision: lambda is at least 2^-22 of the largest entry, which keeps it far above the rounding
 * of L and bounds the weights. */
#pragma once

#include "myoloop/calibration.h"

struct ml_arena;

typedef struct {
    size_t inputs;
    size_t outputs;
    int64_t *gram;               /* X'X: its lower triangle, row by row */
    int64_t *cross[ML_MAX_DOFS]; /* X'Y: [output][input] */
} ml_system;

/* To save memory, the first half of X'Y lies where the model's weights are to go. */
void ml_system_place(ml_system *system, const ml_setup *setup, ml_model *model,
                     struct ml_arena *arena);

void ml_system_clear(const ml_system *system);

/* Adds a row of X and of Y, so many times. An input times the weight must be below 2^31. */
void ml_system_add(const ml_system *system, const int32_t *inputs, const int32_t *targets,
                   int32_t weight);

/* As if X had been 2^x_bits times as large, and Y 2^y_bits times. The results must fit. */
void ml_system_scale(const ml_system *system, int x_bits, int y_bits);

/* The mean of the diagonal of X'X. */
int64_t ml_system_mean_diagonal(const ml_system *system);

/* Turns X'X, which must be within 2^60, into L. Returns false if it is not positive definite. */
bool ml_system_factor(const ml_system *system);

/* Uses up the system, and writes weights and a shift as a model has them. `energy` is at least each
 * output's Y'Y. Their output will be Y times 2^gain_bits, for inputs in the unit of X. */
ml_error ml_system_solve(const ml_system *system, int64_t lambda, int64_t energy, int gain_bits,
                         int32_t *weights, uint8_t *shift);
