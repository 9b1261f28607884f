#include "training/regression.h"

#include "base/channel_set.h"
#include "calibration/layout.h"
#include "training/lesson.h"

void ml_regression_add(ml_workshop *workshop, const int32_t *target)
{
    const int32_t *inputs =
        ml_features_of(&workshop->features, workshop->model, &workshop->moments);
    ml_system_add(&workshop->system, inputs, target, 1);
}

ml_error ml_regression_solve(ml_workshop *workshop)
{
    const ml_system *system = &workshop->system;
    const int64_t lambda =
        ml_system_mean_diagonal(system) * workshop->calibration->setup->penalty >> ML_PENALTY_BITS;
    if (ml_set_is_empty(&workshop->left_out)) { /* a lesson's features were of every channel */
        ml_lesson_recall(workshop->calibration, system, 0);
    }
    /* No target is larger than the constant input, whose squares are the last of the sums. */
    const int64_t energy = system->gram[ml_triangle(system->inputs) - 1];
    return ml_system_solve(system, lambda, energy, 0, workshop->model->weights,
                           &workshop->model->shift);
}
