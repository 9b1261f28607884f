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

ml_error ml_take_open(ml_take *take, const ml_calibration *calibration, const ml_msg_take *message)
{
    ml_take opened = {.span = {message->first_index, message->sample_count, true}};
    if (!ml_label_is_valid(message->label, calibration->setup) ||
        message->sample_count > INT32_MAX) {
        return ML_ERROR_BAD_MESSAGE;
    }
    if (!ml_calibration_find(calibration, message->label, &opened.movement) &&
        !find_unused(calibration, &opened.movement)) {
        return ML_ERROR_TOO_MANY_MOVEMENTS;
    }
    ml_copy(opened.label, message->label, ML_MAX_DOFS);
    opened.baselines = calibration->baselines;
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

bool ml_take_offer(ml_take *take, const ml_front_end *front_end, const ml_probes *probes)
{
    const size_t channels = front_end->setup->channel_count;
    const ml_moments *moments = &front_end->window.moments;
    ml_movement_head *head = take->movement.head;
    if (!ml_span_holds_window(&take->span, front_end) || head->window_count == ML_MAX_WINDOWS) {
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
