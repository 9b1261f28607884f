#include "training/ridge.h"

#include "base/fixed.h"
#include "calibration/layout.h"

static int largest_shift(const ml_calibration *calibration)
{
    int largest = 0;
    for (size_t i = 0; i < calibration->setup->movement_capacity; i++) {
        largest = ml_max(largest, ml_calibration_movement(calibration, i).head->shift);
    }
    return largest;
}

static void add_movement(const ml_system *system, const ml_movement *movement, int common_shift)
{
    const int bits = common_shift - movement->head->shift;
    for (size_t i = 0; i < ml_triangle(system->inputs); i++) {
        system->gram[i] += ml_round_shift(movement->products[i], 2 * bits);
    }
    for (size_t dof = 0; dof < system->outputs; dof++) {
        for (size_t i = 0; i < system->inputs; i++) {
            system->cross[dof * system->inputs + i] +=
                movement->head->label[dof] * ml_round_shift(movement->sums[i], bits);
        }
    }
}

ml_error ml_ridge_train(const ml_calibration *calibration, const ml_system *system, ml_model *model)
{
    const int shift = largest_shift(calibration);
    int64_t windows = 0;
    ml_system_clear(system);
    for (size_t i = 0; i < calibration->setup->movement_capacity; i++) {
        const ml_movement movement = ml_calibration_movement(calibration, i);
        add_movement(system, &movement, shift);
        windows += movement.head->window_count;
    }
    const int64_t mean_square = ml_system_mean_diagonal(system) / windows;
    if (mean_square == 0) {
        return ML_ERROR_NO_SIGNAL;
    }
    return ml_system_solve(system, mean_square, windows, ML_ONE_BITS - shift, model);
}
