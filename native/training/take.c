#include "training/take.h"

#include "base/bytes.h"
#include "training/bank.h"
#include "training/sums.h"

static bool find_record(ml_movement *found, const ml_calibration *calibration, const int8_t *label)
{
    bool has_unused = false;
    for (size_t i = 0; i < calibration->setup->movement_capacity; i++) {
        const ml_movement movement = ml_calibration_movement(calibration, i);
        const bool is_used = movement.head->window_count > 0;
        if (is_used && ml_equal(movement.head->label, label, ML_MAX_DOFS)) {
            *found = movement;
            return true;
        }
        if (!is_used && !has_unused) {
            *found = movement;
            has_unused = true;
        }
    }
    return has_unused;
}

ml_error ml_take_open(ml_take *take, const ml_calibration *calibration, const int8_t *label,
                      uint32_t first_index, uint32_t sample_count)
{
    ml_take opened = {.first_index = first_index, .sample_count = sample_count, .is_open = true};
    if (!ml_label_is_valid(label, calibration->setup) || sample_count > INT32_MAX) {
        return ML_ERROR_BAD_MESSAGE;
    }
    if (!find_record(&opened.movement, calibration, label)) {
        return ML_ERROR_TOO_MANY_MOVEMENTS;
    }
    ml_copy(opened.label, label, ML_MAX_DOFS);
    *take = opened;
    return ML_OK;
}

void ml_take_offer(ml_take *take, const ml_front_end *front_end)
{
    const ml_setup *setup = front_end->setup;
    const ml_moments *moments = &front_end->window.moments;
    ml_movement_head *head = take->movement.head;
    const uint32_t end = front_end->next_index - take->first_index;
    if (end < setup->window_samples || end > take->sample_count ||
        front_end->fault != ML_REASON_NONE || head->window_count == ML_MAX_WINDOWS) {
        return;
    }
    /* The record is claimed only now, so that a take with no good window leaves no trace. */
    if (take->kept_windows++ == 0) {
        ml_copy(head->label, take->label, ML_MAX_DOFS);
        head->take_count++;
    }
    ml_bank_offer(&take->movement, moments, setup->channel_count);
    ml_sums_add(&take->movement, moments->amplitudes, setup->channel_count);
}

bool ml_take_is_over(const ml_take *take, uint32_t next_index)
{
    const uint32_t elapsed = next_index - take->first_index;
    return elapsed >= take->sample_count && elapsed <= INT32_MAX;
}
