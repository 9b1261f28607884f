#include "training/trainer.h"

#include "base/arena.h"
#include "base/bytes.h"
#include "calibration/layout.h"
#include "methods/method.h"

void ml_workspace_place(ml_workspace *workspace, const ml_calibration *calibration,
                        const ml_setup *setup, struct ml_arena *arena)
{
    *workspace = (ml_workspace){.calibration = calibration};
    workspace->model = ml_arena_take(arena, ml_model_size(setup));
    ml_system_place(&workspace->system, setup, workspace->model, arena);
    ml_moments_place(&workspace->moments, setup, arena);
    ml_reader_place(&workspace->reader, setup, arena);
    if (ml_format_of(setup) > 1) {
        workspace->part = ml_arena_take(arena, setup->channel_count * sizeof(ml_powers));
        workspace->mean = ml_arena_take(arena, setup->channel_count * sizeof(ml_powers));
        workspace->shown.sum = ml_arena_take(arena, setup->channel_count * sizeof(ml_powers));
    }
}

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

ml_error ml_train(ml_workspace *workspace)
{
    const ml_calibration *calibration = workspace->calibration;
    ml_model *model = workspace->model;
    ml_zero(model, ml_model_size(calibration->setup));
    if (!survey(calibration, model)) {
        return ML_ERROR_NO_REST;
    }
    if (!ml_model_is_trained(model)) {
        return ML_ERROR_NO_MOVEMENT;
    }
    ml_system_clear(&workspace->system);
    return workspace->reader.method->train(workspace);
}
