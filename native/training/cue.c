#include "training/cue.h"

#include "base/arena.h"
#include "base/bytes.h"
#include "base/fixed.h"
#include "calibration/layout.h"
#include "training/adaptation.h"

void ml_cue_place(ml_cue *cue, const ml_setup *setup, struct ml_arena *arena)
{
    const size_t windows = setup->memory_updates > 0 ? ML_CUED_WINDOWS : 0;
    *cue = (ml_cue){0};
    cue->amplitudes = ml_arena_take(arena, windows * setup->channel_count * sizeof(int32_t));
    cue->targets = ml_arena_take(arena, windows * sizeof *cue->targets);
}

ml_error ml_cue_open(ml_cue *cue, const ml_calibration *calibration, const ml_msg_cue *message)
{
    if (!calibration->lesson.head || !ml_model_is_trained(calibration->model)) {
        return ML_ERROR_CANNOT_LEARN;
    }
    for (size_t dof = 0; dof < ML_MAX_DOFS; dof++) {
        const int16_t target = message->target[dof];
        if (ml_magnitude(target) > ML_ONE || message->sample_count > INT32_MAX) {
            return ML_ERROR_BAD_MESSAGE;
        }
        if (target != 0 && !ml_model_has_direction(calibration->model, ml_direction(dof, target))) {
            return ML_ERROR_NOT_RECORDED;
        }
    }
    ml_copy(cue->target, message->target, sizeof cue->target);
    return ML_OK;
}

bool ml_cue_offer(ml_cue *cue, const int32_t *amplitudes, size_t channels)
{
    if (cue->waiting == ML_CUED_WINDOWS) {
        return false;
    }
    const size_t place = (cue->oldest + cue->waiting++) % ML_CUED_WINDOWS;
    ml_copy(cue->amplitudes + place * channels, amplitudes, channels * sizeof(int32_t));
    ml_copy(cue->targets[place], cue->target, sizeof cue->target);
    return true;
}

void ml_cue_learn(const ml_cue *cue, size_t count, ml_workspace *workspace)
{
    const size_t channels = workspace->calibration->setup->channel_count;
    for (size_t i = 0; i < count; i++) {
        const size_t place = (cue->oldest + i) % ML_CUED_WINDOWS;
        int32_t target[ML_MAX_DOFS];
        for (size_t dof = 0; dof < ML_MAX_DOFS; dof++) {
            target[dof] = cue->targets[place][dof];
        }
        ml_copy(workspace->moments.amplitudes, cue->amplitudes + place * channels,
                channels * sizeof(int32_t));
        ml_adaptation_add(workspace, target);
    }
}

void ml_cue_release(ml_cue *cue, size_t count)
{
    cue->oldest = (cue->oldest + count) % ML_CUED_WINDOWS;
    cue->waiting -= count;
}
