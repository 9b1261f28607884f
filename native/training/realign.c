#include "training/realign.h"

#include "base/bytes.h"
#include "base/elementary.h"
#include "base/fixed.h"
#include "calibration/layout.h"
#include "methods/method.h"

enum {
    UNITY = 1 << ML_FACTOR_BITS,
    FEWEST_CHANNELS = 4,
};

static bool is_ring(const ml_setup *setup)
{
    bool is_one = setup->channel_count >= FEWEST_CHANNELS;
    for (size_t i = 0; is_one && i < setup->channel_count; i++) {
        is_one = setup->neighbours[i] == (i + 1) % setup->channel_count;
    }
    return is_one && setup->channel_count == setup->source_channels;
}

ml_error ml_realign_check(const ml_calibration *calibration, const int8_t *label)
{
    ml_movement movement;
    if (!ml_method_find(calibration->setup->method)->realign || !is_ring(calibration->setup)) {
        return ML_ERROR_CANNOT_REALIGN;
    }
    const bool is_known = ml_model_is_trained(calibration->model) && ml_dofs_moved(label) > 0 &&
                          ml_calibration_find(calibration, label, &movement);
    return is_known ? ML_OK : ML_ERROR_NOT_RECORDED;
}

void ml_realign_open(ml_workspace *workspace, const int8_t *label)
{
    workspace->shown = (ml_shown){workspace->shown.sum, .directions = ml_label_directions(label)};
    ml_zero(workspace->shown.sum, workspace->calibration->setup->channel_count * sizeof(ml_powers));
}

bool ml_realign_offer(ml_workspace *workspace, const ml_moments *moments)
{
    const ml_setup *setup = workspace->calibration->setup;
    if (workspace->shown.windows == ML_SHOWN_WINDOWS) {
        return false;
    }
    ml_powers_of(workspace->part, setup, moments);
    ml_powers_add(workspace->shown.sum, workspace->part, setup->channel_count,
                  UNITY / ML_SHOWN_WINDOWS, 0);
    workspace->shown.windows++;
    return true;
}

void ml_realign_close(ml_workspace *workspace)
{
    workspace->shown.windows = 0;
}

ml_error ml_realign(ml_workspace *workspace)
{
    const ml_error error = workspace->reader.method->realign(workspace);
    ml_realign_close(workspace);
    return error;
}

/* From what was shown, turned back by so much, to the nearest of its own clouds. */
static int32_t distance_if_turned(ml_workspace *workspace, ml_hybrid_details *details, size_t turn,
                                  size_t *cloud)
{
    const ml_shown *shown = &workspace->shown;
    const size_t channels = details->clouds.setup->channel_count;
    ml_zero(details->window, channels * sizeof(ml_powers));
    ml_powers_add(details->window, shown->sum, channels, UNITY * ML_SHOWN_WINDOWS / shown->windows,
                  2 * channels - turn);
    ml_hybrid_measure(details, workspace->reader.features);
    int32_t least = INT32_MAX;
    for (size_t k = 0; k < ml_clouds_count(&details->clouds); k++) {
        if (details->clouds.clouds[k].directions == shown->directions &&
            details->distances[k] < least) {
            least = details->distances[k];
            *cloud = k;
        }
    }
    return least;
}

/* Each electrode may now see any amplitude that it saw, or that its new place gave. */
static void widen_baselines(const ml_calibration *calibration, size_t turn, ml_powers *old)
{
    const size_t channels = calibration->setup->channel_count;
    ml_baseline *baselines = calibration->baselines;
    for (size_t i = 0; i < channels; i++) {
        old[i][0] = baselines[i].lowest;
        old[i][1] = baselines[i].highest;
    }
    for (size_t i = 0; i < channels; i++) {
        for (size_t half = 0; half < 2; half++) {
            const int64_t *there = old[(i + channels - (turn + half) / 2) % channels];
            baselines[i].lowest = ml_min(baselines[i].lowest, (int32_t)there[0]);
            baselines[i].highest = ml_max(baselines[i].highest, (int32_t)there[1]);
        }
    }
}

ml_error ml_realign_clouds(ml_workspace *workspace, ml_hybrid_details *details)
{
    const ml_calibration *calibration = workspace->calibration;
    const size_t halves = 2u * calibration->setup->channel_count;
    size_t best = 0, cloud = 0;
    int32_t least = INT32_MAX;
    for (size_t turn = 0; turn < halves; turn++) {
        const int32_t distance = distance_if_turned(workspace, details, turn, &cloud);
        best = distance < least ? turn : best;
        least = ml_min(distance, least);
    }
    if (least == INT32_MAX) {
        return ML_ERROR_NOT_RECORDED;
    }
    if (!ml_hybrid_has_effort(details, cloud, calibration->setup->hybrid.start_effort)) {
        return ML_ERROR_NOT_FOLLOWED;
    }
    for (size_t i = 0; i < calibration->setup->movement_capacity; i++) {
        const ml_movement movement = ml_calibration_movement(calibration, i);
        for (size_t slot = 0; slot < movement.head->bank_count; slot++) {
            movement.turns[slot] = (uint16_t)((movement.turns[slot] + best) % halves);
        }
    }
    widen_baselines(calibration, best, workspace->part);
    workspace->shown.turn = (uint16_t)best;
    return ML_OK;
}
