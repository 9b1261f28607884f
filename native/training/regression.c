#include "training/regression.h"

#include "base/channel_set.h"
#include "calibration/layout.h"
#include "training/adaptation.h"

void ml_regression_add(ml_workspace *workspace, const int32_t *target)
{
    const int32_t *inputs =
        ml_reader_inputs(&workspace->reader, workspace->model, &workspace->moments);
    ml_system_add(&workspace->system, inputs, target, 1);
}

ml_error ml_regression_solve(ml_workspace *workspace)
{
    const ml_system *system = &workspace->system;
    const int64_t lambda =
        ml_system_mean_diagonal(system) * workspace->calibration->setup->penalty >> ML_PENALTY_BITS;
    if (ml_set_is_empty(&workspace->left_out)) { /* the adaptation sums are of every channel */
        ml_adaptation_recall(workspace->calibration, system, 0);
    }
    /* No target is larger than the constant input, whose squares are the last of the sums. */
    const int64_t energy = system->gram[ml_triangle(system->inputs) - 1];
    return ml_system_solve(system, lambda, energy, 0, workspace->model->weights,
                           &workspace->model->shift);
}
