#include "training/cloud_draws.h"

#include "base/bytes.h"
#include "base/elementary.h"
#include "base/fixed.h"
#include "calibration/layout.h"
#include "decode/roots.h"
#include "training/exemplars.h"
#include "training/repertoire.h"

enum {
    UNITY = 1 << ML_FACTOR_BITS,
    PART_SPREAD = (15 << ML_LOG_BITS) / 8, /* of a part's amplitude: octaves each way */
    SLOT_LAG = 7,                          /* between the exemplars of two parts */
};

/* Leaves it in the workspace's `part`, and returns its turn. */
static size_t recall(ml_workspace *workspace, const ml_movement *movement, size_t index)
{
    const ml_setup *setup = workspace->calibration->setup;
    const size_t slot = index % ML_CLOUD_DRAWS % movement->head->bank_count;
    ml_exemplars_recall(movement, slot, setup->channel_count, &workspace->moments);
    ml_powers_of(workspace->part, setup, &workspace->moments);
    return movement->turns[slot];
}

static void add_exemplar(ml_workspace *workspace, const ml_movement *movement, size_t index,
                         int32_t gain, ml_powers *sum)
{
    const size_t turn = recall(workspace, movement, index);
    ml_powers_add(sum, workspace->part, workspace->calibration->setup->channel_count, gain, turn);
}

void ml_add_mean_powers(ml_workspace *workspace, const ml_movement *movement, int32_t gain,
                        ml_powers *sum)
{
    for (size_t index = 0; index < ML_CLOUD_DRAWS; index++) {
        add_exemplar(workspace, movement, index, gain / ML_CLOUD_DRAWS, sum);
    }
}

/* Goes evenly from `low` to `high` as the index goes round, in an order that the stride sets. */
static int32_t spread(int32_t low, int32_t high, size_t index, size_t stride, size_t start)
{
    const int32_t place = (int32_t)((index * stride + start) % ML_CLOUD_DRAWS);
    return low + (high - low) * (2 * place + 1) / (2 * ML_CLOUD_DRAWS);
}

static int32_t power_gain(int32_t amplitude)
{
    return ml_clamp(
        ml_round_shift((int64_t)amplitude * amplitude, 2 * ML_ONE_BITS - ML_FACTOR_BITS), 0,
        1 << 24);
}

/* For a sum of amplitudes, which is kept as roots until it is whole. */
static void add_roots(ml_powers *roots, ml_powers *part, size_t channels)
{
    for (size_t i = 0; i < channels; i++) {
        for (size_t n = 0; n < ML_MOMENT_KINDS; n++) {
            roots[i][n] += ml_root_of_power(part[i][n]);
        }
    }
}

static void roots_to_powers(ml_powers *sum, size_t channels)
{
    for (size_t i = 0; i < channels; i++) {
        for (size_t n = 0; n < ML_MOMENT_KINDS; n++) {
            sum[i][n] = ml_power_of_root(ml_saturate(sum[i][n], INT32_MAX));
        }
    }
}

static void mix(ml_workspace *workspace, const ml_cloud_plan *plan, size_t index, int32_t effort,
                ml_powers *window)
{
    static const uint8_t STRIDES[] = {5, 11, 23}, STARTS[] = {0, 7, 19};
    const size_t channels = workspace->calibration->setup->channel_count;
    ml_movement single;
    for (size_t direction = 0, p = 0; plan->directions >> direction; direction++) {
        if (!(plan->directions >> direction & 1) ||
            !ml_find_single(workspace->calibration, direction, &single)) {
            continue;
        }
        const int32_t gain = ml_by_factor(effort, plan->gains[p % ML_MAX_DOFS_AT_ONCE]);
        const size_t own = index + SLOT_LAG * (ML_CLOUD_DRAWS - p);
        if (plan->adds_amplitudes) {
            ml_zero(workspace->mean, channels * sizeof(ml_powers));
            add_exemplar(workspace, &single, own, power_gain(gain), workspace->mean);
            add_roots(window, workspace->mean, channels);
        } else {
            const int32_t octaves =
                spread(-PART_SPREAD, PART_SPREAD, index, STRIDES[p % 3], STARTS[p % 3]);
            const int32_t varied = ml_times(gain, ml_exp2(octaves), ML_ONE_BITS);
            add_exemplar(workspace, &single, own, power_gain(varied), window);
        }
        p++;
    }
    if (plan->adds_amplitudes) {
        roots_to_powers(window, channels);
    }
}

void ml_cloud_draw(ml_workspace *workspace, ml_hybrid_details *details, const ml_cloud_plan *plan,
                   size_t index)
{
    const ml_calibration *calibration = workspace->calibration;
    const int32_t effort = ml_exp2(spread(plan->lowest, plan->highest, index, 13, 0));
    ml_movement movement;
    ml_zero(details->window, calibration->setup->channel_count * sizeof(ml_powers));
    if (plan->label) {
        ml_calibration_find(calibration, plan->label, &movement);
        add_exemplar(workspace, &movement, index, power_gain(effort), details->window);
    } else {
        mix(workspace, plan, index, effort, details->window);
    }
    /* A gentler movement has no less noise in it. */
    if (plan->directions && effort < ML_ONE) {
        ml_find_rest(calibration, &movement);
        add_exemplar(workspace, &movement, index, UNITY - power_gain(effort), details->window);
    }
}
