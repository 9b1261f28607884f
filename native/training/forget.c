#include "training/forget.h"

#include "base/bytes.h"
#include "base/fixed.h"
#include "calibration/layout.h"
#include "training/adaptation.h"
#include "training/exemplars.h"
#include "training/sums.h"

static void erase(const ml_movement *movement, size_t channels)
{
    ml_sums_clear(movement, channels);
    ml_exemplars_clear(movement, channels);
    *movement->head = (ml_movement_head){0};
}

static void fade(const ml_movement *movement, uint32_t windows, size_t channels)
{
    if (windows == 0) {
        erase(movement, channels);
        return;
    }
    ml_zero(movement->head->bank_takes, sizeof movement->head->bank_takes);
    movement->head->take_count = 0;
    if (windows < movement->head->window_count) {
        ml_exemplars_fade(movement->head, windows);
        ml_sums_reweigh(movement, windows, channels);
    }
}

/* Sums cannot be taken apart, so they are made anew from the other takes' exemplar windows. */
static ml_error drop_take(ml_workspace *workspace, const ml_movement *movement, uint16_t take)
{
    const size_t channels = workspace->calibration->setup->channel_count;
    ml_movement_head *head = movement->head;
    const uint32_t windows = head->window_count, exemplars = head->bank_count;
    ml_exemplars_drop_take(movement, take, channels);
    if (head->bank_count == exemplars) {
        return ML_ERROR_NOT_RECORDED;
    }
    if (head->bank_count == 0) {
        erase(movement, channels);
        return ML_OK;
    }
    ml_sums_clear(movement, channels);
    for (size_t slot = 0; slot < head->bank_count; slot++) {
        ml_exemplars_recall(movement, slot, channels, &workspace->moments);
        ml_sums_add(movement, workspace->moments.amplitudes, channels);
    }
    ml_sums_reweigh(movement, (windows * head->bank_count + exemplars - 1) / exemplars, channels);
    return ML_OK;
}

ml_error ml_forget(ml_workspace *workspace, const ml_msg_forget *what)
{
    const ml_calibration *calibration = workspace->calibration;
    ml_movement movement;
    if (what->kind == ML_FORGET_LESSON) {
        ml_adaptation_clear(calibration);
    } else if (!ml_calibration_find(calibration, what->label, &movement)) {
        return ML_ERROR_NOT_RECORDED;
    } else if (what->kind == ML_FORGET_TAKE) {
        return drop_take(workspace, &movement, what->number);
    } else {
        fade(&movement, what->number, calibration->setup->channel_count);
    }
    return ML_OK;
}
