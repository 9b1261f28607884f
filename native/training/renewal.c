#include "training/renewal.h"

#include "base/bytes.h"
#include "calibration/layout.h"
#include "training/forget.h"
#include "training/repertoire.h"

/* A combination is kept through a refresh if all its parts are. */
static bool is_retaken(const int8_t *label, uint16_t directions)
{
    bool is_wanted = true;
    for (size_t dof = 0; dof < ML_MAX_DOFS; dof++) {
        is_wanted &= label[dof] == 0 || directions >> ml_direction(dof, label[dof]) & 1;
    }
    return is_wanted;
}

void ml_renew(ml_workspace *workspace, uint16_t directions, uint16_t kept_windows)
{
    const ml_calibration *calibration = workspace->calibration;
    const ml_setup *setup = calibration->setup;
    for (size_t i = 0; i < setup->movement_capacity; i++) {
        const ml_movement_head *head = ml_calibration_movement(calibration, i).head;
        ml_msg_forget fading = {.kind = ML_FORGET_WINDOWS};
        ml_copy(fading.label, head->label, sizeof fading.label);
        fading.number = is_retaken(head->label, directions) ? kept_windows : 0;
        if (head->window_count > 0) {
            ml_forget(workspace, &fading);
        }
    }
    ml_forget(workspace, &(ml_msg_forget){.kind = ML_FORGET_LESSON});
    if (kept_windows == 0) {
        ml_zero(calibration->baselines, setup->channel_count * sizeof(ml_baseline));
    }
    ml_zero(calibration->model, ml_model_size(setup));
    ml_calibration_seal(calibration);
}

bool ml_is_effort(const ml_calibration *calibration, const ml_moments *moments)
{
    ml_movement rest;
    ml_find_rest(calibration, &rest);
    bool has_risen = false;
    for (size_t i = 0; i < calibration->setup->channel_count; i++) {
        const int64_t amplitude = moments->amplitudes[i] >> rest.head->shift;
        has_risen |= 2 * amplitude * rest.head->window_count > 3 * rest.sums[i];
    }
    return has_risen;
}

bool ml_has_bad_channel(const ml_supervisor *supervisor)
{
    bool has_one = supervisor->left_out_count > 0;
    for (size_t i = 0; i < supervisor->probes.setup->channel_count; i++) {
        has_one |= ml_within(ml_supervisor_fault(supervisor, i), ML_REASON_CHANNEL_LOST,
                             ML_REASON_CHANNEL_STUCK);
    }
    return has_one;
}

bool ml_has_constant_channel(const ml_calibration *calibration)
{
    bool has_one = false;
    for (size_t i = 0; i < calibration->setup->channel_count; i++) {
        has_one |=
            (int64_t)calibration->baselines[i].highest - calibration->baselines[i].lowest <= 1;
    }
    return has_one;
}
