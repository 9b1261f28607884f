/* Ridge regression on the amplitudes of every training window (Nowak 2020, 2023). With
 * adaptation sums, this is the adaptive method.
 *
 * There is no intercept, and no channel is scaled against another. Lambda is the takes' mean
 * squared amplitude, which is the papers' lambda of 1 in a unit that makes the amplitudes' RMS 1.
 *
 * Headroom: the records' sums are within 2^62. LET adds fewer than 2^16 windows, each of at most
 * 2^38 and weighted by at most 2^7: 2^61. */
#include "base/channel_set.h"
#include "base/fixed.h"
#include "calibration/layout.h"
#include "decode/smoothing.h"
#include "methods/method.h"
#include "training/adaptation.h"
#include "training/let.h"
#include "training/sums.h"

enum {
    HEAVIEST_MADE_UP_WINDOW = 128,
};

static void add_movement(const ml_system *system, const ml_movement *movement, int common_shift)
{
    const int bits = common_shift - movement->head->shift;
    for (size_t i = 0; i < ml_triangle(system->inputs); i++) {
        system->gram[i] += ml_round_shift(movement->products[i], 2 * bits);
    }
    for (size_t dof = 0; dof < system->outputs; dof++) {
        for (size_t i = 0; i < system->inputs; i++) {
            system->cross[dof][i] +=
                movement->head->label[dof] * ml_scale(movement->sums[i], ML_ONE_BITS - bits);
        }
    }
}

/* It weighs about as much as one of its parts. Returns how many windows that is. */
static int64_t add_made_up(ml_workspace *workspace, const ml_entry *entry, int shift)
{
    const ml_setup *setup = workspace->calibration->setup;
    int64_t windows = 0;
    for (size_t p = 0; p < entry->part_count; p++) {
        windows += entry->parts[p].single.head->window_count;
    }
    const int64_t exemplars = ML_BANK_WINDOWS * (int64_t)entry->part_count;
    const int32_t weight =
        ml_clamp(ml_round_divide(windows, exemplars), 1, HEAVIEST_MADE_UP_WINDOW);
    int32_t target[ML_MAX_DOFS];
    ml_label_target(entry->label, target);
    for (size_t slot = 0; slot < ML_BANK_WINDOWS; slot++) {
        ml_let_window(entry, slot, setup, &workspace->moments);
        ml_sums_narrow(workspace->moments.amplitudes, setup->channel_count, shift);
        ml_system_add(&workspace->system, workspace->moments.amplitudes, target, weight);
    }
    return ML_BANK_WINDOWS * weight;
}

/* An input whose sums are all 0 gets a weight of exactly 0. */
static void leave_out(const ml_system *system, const ml_channel_set *channels)
{
    for (size_t i = 0; i < system->inputs; i++) {
        const bool is_out = ml_set_has(channels, i);
        for (size_t j = 0; j <= i; j++) {
            system->gram[ml_triangle(i) + j] *= !is_out && !ml_set_has(channels, j);
        }
        for (size_t output = 0; is_out && output < system->outputs; output++) {
            system->cross[output][i] = 0;
        }
    }
}

static ml_error train(ml_workspace *workspace)
{
    const ml_calibration *calibration = workspace->calibration;
    const ml_system *system = &workspace->system;
    const int shift = ml_sums_common_shift(calibration);
    int64_t windows = 0;
    for (size_t i = 0; i < calibration->setup->movement_capacity; i++) {
        const ml_movement movement = ml_calibration_movement(calibration, i);
        add_movement(system, &movement, shift);
        windows += movement.head->window_count;
    }
    for (ml_entry entry = {0};
         ml_repertoire_next(calibration, 2, calibration->setup->dofs_at_once, &entry);) {
        windows += entry.is_recorded ? 0 : add_made_up(workspace, &entry, shift);
    }
    const int64_t mean_square = ml_system_mean_diagonal(system) / windows;
    if (mean_square == 0) {
        return ML_ERROR_NO_SIGNAL;
    }
    windows += ml_adaptation_recall(calibration, system, shift);
    leave_out(system, &workspace->left_out);
    return ml_system_solve(system, mean_square, windows << 2 * ML_ONE_BITS, -shift,
                           workspace->model->weights, &workspace->model->shift);
}

const ml_method_ops ml_ridge = {
    .read = ml_read_sums,
    .smooth = ml_smooth,
    .history_bytes = sizeof(ml_smoother),
    .train = train,
};

const ml_method_ops ml_adaptive = {
    .can_adapt = true,
    .read = ml_read_sums,
    .smooth = ml_smooth,
    .history_bytes = sizeof(ml_smoother),
    .train = train,
};
