#include "training/take.h"

#include "base/bytes.h"
#include "calibration/layout.h"
#include "training/exemplars.h"
#include "training/sums.h"

static bool find_unused(const ml_calibration *calibration, ml_movement *found)
{
    for (size_t i = 0; i < calibration->setup->movement_capacity; i++) {
        *found = ml_calibration_movement(calibration, i);
        if (found->head->window_count == 0) {
            return true;
        }
    }
    return false;
}

ml_error ml_take_open(ml_take *take, const ml_calibration *calibration, const int8_t *label)
{
    ml_take opened = {.baselines = calibration->baselines};
    if (!ml_label_is_valid(label, calibration->setup)) {
        return ML_ERROR_BAD_MESSAGE;
    }
    if (!ml_calibration_find(calibration, label, &opened.movement) &&
        !find_unused(calibration, &opened.movement)) {
        return ML_ERROR_TOO_MANY_MOVEMENTS;
    }
    ml_copy(opened.label, label, ML_MAX_DOFS);
    *take = opened;
    return ML_OK;
}

static void extend_baselines(const ml_take *take, const ml_moments *moments,
                             const ml_probes *probes)
{
    const int64_t windows = take->movement.head->window_count;
    const bool is_rest = ml_dofs_moved(take->label) == 0;
    for (size_t i = 0; i < probes->setup->channel_count; i++) {
        ml_baseline *baseline = &take->baselines[i];
        const int32_t amplitude = moments->amplitudes[i];
        baseline->lowest = baseline->highest ? ml_min(baseline->lowest, amplitude) : amplitude;
        baseline->highest = ml_max(baseline->highest, ml_max(amplitude, 1));
        if (is_rest) {
            const int64_t sum = baseline->rest_swing * windows + ml_probes_swing(probes, i);
            baseline->rest_swing = (int32_t)(sum / (windows + 1));
        }
    }
}

bool ml_take_offer(ml_take *take, const ml_moments *moments, const ml_probes *probes)
{
    const size_t channels = probes->setup->channel_count;
    ml_movement_head *head = take->movement.head;
    if (head->window_count == ML_MAX_WINDOWS) {
        return false;
    }
    /* The record is claimed only now, so that a take with no good window leaves no trace. */
    if (!take->has_number) {
        ml_copy(head->label, take->label, ML_MAX_DOFS);
        head->take_count++;
        take->has_number = true;
    }
    extend_baselines(take, moments, probes);
    ml_exemplars_offer(&take->movement, moments, channels);
    ml_sums_add(&take->movement, moments->amplitudes, channels);
    return true;
}
