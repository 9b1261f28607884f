#include "training/trainer.h"

#include "base/bytes.h"
#include "calibration/layout.h"
#include "training/ridge.h"

/* Marks the directions that were shown, and returns whether rest was. */
static bool survey(const ml_calibration *calibration, ml_model *model)
{
    bool has_rest = false;
    for (size_t i = 0; i < calibration->setup->movement_capacity; i++) {
        const ml_movement_head *head = ml_calibration_movement(calibration, i).head;
        bool is_rest = head->window_count > 0;
        for (size_t dof = 0; head->window_count > 0 && dof < ML_MAX_DOFS; dof++) {
            model->positive_dofs |= (uint8_t)((head->label[dof] > 0) << dof);
            model->negative_dofs |= (uint8_t)((head->label[dof] < 0) << dof);
            is_rest &= head->label[dof] == 0;
        }
        has_rest |= is_rest;
    }
    return has_rest;
}

ml_error ml_train(const ml_calibration *calibration, const ml_system *system, ml_model *model)
{
    ml_zero(model, ml_model_size(calibration->setup));
    if (!survey(calibration, model)) {
        return ML_ERROR_NO_REST;
    }
    if (!ml_model_is_trained(model)) {
        return ML_ERROR_NO_MOVEMENT;
    }
    return ml_ridge_train(calibration, system, model);
}
