#include "training/realign.h"

#include "base/bytes.h"
#include "base/elementary.h"
#include "base/fixed.h"
#include "calibration/layout.h"
#include "methods/method.h"
#include "training/exemplars.h"
#include "training/renewal.h"
#include "training/repertoire.h"

enum {
    UNITY = 1 << ML_FACTOR_BITS,
    FEWEST_CHANNELS = 4,
    DEAD_BITS = 8,                 /* a channel this far below its power at rest is dead */
    MISTAKEN = 1 << ML_CLOUD_BITS, /* by which another movement must fit better, with no turn */
    LEVEL_DROPPED_BITS = 8,
};

static bool can_turn(const ml_setup *setup)
{
    bool is_one = ml_method_find(setup->method)->realign && setup->channel_count >= FEWEST_CHANNELS;
    for (size_t i = 0; is_one && i < setup->channel_count; i++) {
        is_one = setup->neighbours[i] == (i + 1) % setup->channel_count;
    }
    return is_one && setup->channel_count == setup->source_channels;
}

ml_error ml_realign_check(const ml_calibration *calibration, const int8_t *label)
{
    ml_movement movement;
    if (!can_turn(calibration->setup)) {
        return ML_ERROR_CANNOT_REALIGN;
    }
    const bool is_known = ml_model_is_trained(calibration->model) && ml_dofs_moved(label) > 0 &&
                          ml_calibration_find(calibration, label, &movement);
    if (!is_known) {
        return ML_ERROR_NOT_RECORDED;
    }
    /* Its silence would be turned along with the muscles. */
    return ml_has_constant_channel(calibration) ? ML_ERROR_BAD_CHANNEL : ML_OK;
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

/* A raw channel is judged by its differences, so that one that is stuck counts too. */
static bool has_dead_channel(const ml_hybrid_details *details)
{
    const ml_clouds *clouds = &details->clouds;
    const size_t kind = clouds->setup->amplitude_kind == ML_AMPLITUDE_RMS;
    bool has_one = false;
    for (size_t i = 0; i < clouds->setup->channel_count; i++) {
        const uint64_t rest = ml_square(clouds->references[i].rest[kind]) >> ML_POWER_DROPPED_BITS;
        has_one |= details->window[i][kind] < (int64_t)(rest >> DEAD_BITS);
    }
    return has_one;
}

/* All their windows, or only those from before a refresh. */
static void turn_records(const ml_calibration *calibration, size_t turn, bool only_old)
{
    const size_t halves = 2u * calibration->setup->channel_count;
    for (size_t i = 0; i < calibration->setup->movement_capacity; i++) {
        const ml_movement movement = ml_calibration_movement(calibration, i);
        for (size_t slot = 0; slot < movement.head->bank_count; slot++) {
            if (!only_old || movement.head->bank_takes[slot] == 0) {
                movement.turns[slot] = (uint16_t)((movement.turns[slot] + turn) % halves);
            }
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
    distance_if_turned(workspace, details, 0, &cloud);
    if (has_dead_channel(details)) {
        return ML_ERROR_BAD_CHANNEL;
    }
    if (details->distances[details->nearest] + MISTAKEN < least) {
        return ML_ERROR_UNRELIABLE;
    }
    turn_records(calibration, best, false);
    widen_baselines(calibration, best, workspace->part);
    workspace->shown.turn = (uint16_t)best;
    return ML_OK;
}

enum {
    OLD,
    NEW,
    MISFITS
}; /* what a channel's row of scratch holds: levels, and two turns' sums */

/* Twice the value that a channel has after the turn, which may be half a sum of two. */
static int64_t turned(ml_powers *rows, size_t channels, size_t channel, size_t turn)
{
    return rows[(channel + channels - turn / 2 % channels) % channels][OLD] +
           rows[(channel + channels - (turn + 1) / 2 % channels) % channels][OLD];
}

/* Twice each channel's mean log amplitude, in Q8. Returns whether there are windows of both ages.
 */
static bool find_levels(ml_workspace *workspace, const ml_movement *movement)
{
    const size_t channels = workspace->calibration->setup->channel_count;
    ml_powers *own = workspace->part, *levels = workspace->mean;
    int32_t counts[2] = {0};
    for (size_t i = 0; i < channels; i++) {
        levels[i][OLD] = levels[i][NEW] = 0;
    }
    for (size_t slot = 0; slot < movement->head->bank_count; slot++) {
        const size_t age = movement->head->bank_takes[slot] ? NEW : OLD;
        for (size_t i = 0; i < channels; i++) {
            const int32_t amplitude =
                ml_bank_amplitude(movement->bank[slot * channels + i].amplitude);
            own[i][OLD] = ml_log2((uint64_t)amplitude + 1) >> LEVEL_DROPPED_BITS;
        }
        for (size_t i = 0; i < channels; i++) {
            levels[i][age] += turned(own, channels, i, movement->turns[slot]);
        }
        counts[age]++;
    }
    for (size_t i = 0; i < channels; i++) {
        levels[i][OLD] /= ml_max(counts[OLD], 1);
        levels[i][NEW] /= ml_max(counts[NEW], 1);
    }
    return counts[OLD] && counts[NEW];
}

/* Differences are within 2^15, so 16 movements' sums of squares are below 2^42. */
static void add_misfits(ml_powers *levels, size_t channels)
{
    for (size_t turn = 0; turn < 2 * channels; turn++) {
        int64_t sum = 0, squares = 0;
        for (size_t i = 0; i < channels; i++) {
            const int64_t difference = turned(levels, channels, i, turn) - 2 * levels[i][NEW];
            sum += difference;
            squares += difference * difference;
        }
        levels[turn / 2][MISFITS + turn % 2] += squares - sum * sum / (int64_t)channels;
    }
}

void ml_realign_old_takes(ml_workspace *workspace)
{
    const ml_calibration *calibration = workspace->calibration;
    const size_t channels = calibration->setup->channel_count;
    ml_powers *levels = workspace->mean;
    ml_movement single;
    if (!can_turn(calibration->setup) || ml_has_constant_channel(calibration)) {
        return;
    }
    ml_zero(levels, channels * sizeof(ml_powers));
    for (size_t direction = 0; direction < ml_direction_count(calibration->setup); direction++) {
        if (ml_find_single(calibration, direction, &single) && find_levels(workspace, &single)) {
            add_misfits(levels, channels);
        }
    }
    size_t best = 0;
    for (size_t turn = 1; turn < 2 * channels; turn++) {
        /* A turn must fit clearly better, or chance would turn the same takes at each training. */
        const int64_t misfit = levels[turn / 2][MISFITS + turn % 2];
        if (misfit < levels[best / 2][MISFITS + best % 2] && 3 * misfit < 2 * levels[0][MISFITS]) {
            best = turn;
        }
    }
    turn_records(calibration, best, true);
}
