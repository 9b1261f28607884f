/* Ridge regression on features, once the new model has its basis.
 *
 * Lambda is the setup's penalty times the mean diagonal, without the adaptation sums: a long cue
 * must not smooth away what the takes showed. The constant input is penalised as the others are.
 *
 * Headroom: fewer than 2^16 windows, with products of at most 2^28. */
#pragma once

#include "training/workspace.h"

/* Adds the window in workspace->moments, with a Q14 target. */
void ml_regression_add(ml_workspace *workspace, const int32_t *target);

ml_error ml_regression_solve(ml_workspace *workspace);
