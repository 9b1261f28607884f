/* Headroom: a draw is within 2^16 of the origin, a movement's draws and shifts weigh less than 2^14
 * together, and there are 2^7 movements, so the covariance's sums are below 2^53. */
#include "base/bytes.h"
#include "base/channel_set.h"
#include "base/elementary.h"
#include "base/fixed.h"
#include "calibration/layout.h"
#include "decode/roots.h"
#include "training/cloud_training.h"
#include "training/repertoire.h"

enum {
    UNITY = 1 << ML_FACTOR_BITS,
    BANDS = 3,
    QUIETEST_REST = UNITY * 8 / 10,
    DRAW_WEIGHT = BANDS * ML_CLOUD_DRAWS, /* shared between a movement's bands */
    DEVIATION_LIMIT = 1 << 16,
    COVARIANCE_BITS = 40,
    LEAST_VARIANCE_BITS = COVARIANCE_BITS - 12, /* which keeps a constant feature harmless */
};

static size_t recorded_count(const ml_calibration *calibration)
{
    size_t count = 0;
    for (size_t i = 0; i < calibration->setup->movement_capacity; i++) {
        count += ml_calibration_movement(calibration, i).head->window_count > 0;
    }
    return count;
}

static int32_t band_count(const ml_workspace *workspace, const ml_clouds *clouds,
                          const int8_t *label)
{
    const bool has_room = BANDS * recorded_count(workspace->calibration) <= clouds->capacity;
    return has_room && ml_dofs_moved(label) ? BANDS : 1;
}

static int32_t log_of_factor(int32_t factor)
{
    return ml_log2((uint64_t)factor) - (ML_FACTOR_BITS << ML_LOG_BITS);
}

bool ml_plan_recorded(const ml_workspace *workspace, const ml_clouds *clouds, const int8_t *label,
                      size_t band, ml_cloud_plan *plan)
{
    const ml_hybrid_recipe *recipe = &clouds->setup->hybrid;
    const uint16_t directions = ml_label_directions(label);
    const int32_t bands = band_count(workspace, clouds, label), number = (int32_t)band;
    const int32_t low = log_of_factor(directions ? recipe->lowest_effort : QUIETEST_REST);
    const int32_t width =
        (log_of_factor(directions ? recipe->highest_effort : recipe->loudest_rest) - low) / bands;
    *plan = (ml_cloud_plan){label, directions, .lowest = low + number * width,
                            .highest = low + (number + 1) * width};
    return number < bands;
}

static void recall_mean(ml_workspace *workspace, const ml_movement *movement, ml_powers *mean)
{
    ml_zero(mean, workspace->calibration->setup->channel_count * sizeof(ml_powers));
    ml_add_mean_powers(workspace, movement, UNITY, mean);
}

/* Leaves the mean of all the movements in the window, and returns one of its channel's powers. */
static void find_typical(ml_workspace *workspace, ml_powers *window, int64_t *typical)
{
    const ml_calibration *calibration = workspace->calibration;
    const size_t channels = calibration->setup->channel_count;
    const int32_t gain = UNITY / (int32_t)(recorded_count(calibration) - 1);
    ml_zero(window, channels * sizeof(ml_powers));
    for (size_t i = 0; i < calibration->setup->movement_capacity; i++) {
        const ml_movement movement = ml_calibration_movement(calibration, i);
        if (movement.head->window_count > 0 && ml_dofs_moved(movement.head->label)) {
            recall_mean(workspace, &movement, workspace->mean);
            ml_powers_add(window, workspace->mean, channels, gain, 0);
        }
    }
    for (size_t n = 0; n < ML_POWER_KINDS; n++) {
        int64_t sum = 0, used = 0;
        for (size_t i = 0; i < channels; i++) {
            sum += ml_set_has(&workspace->left_out, i) ? 0 : window[i][n];
            used += !ml_set_has(&workspace->left_out, i);
        }
        typical[n] = used ? sum / used : 0;
    }
}

static bool set_references(ml_workspace *workspace, ml_hybrid_details *details)
{
    const ml_clouds *clouds = &details->clouds;
    const ml_hybrid_recipe *recipe = &clouds->setup->hybrid;
    int64_t typical[ML_POWER_KINDS];
    find_typical(workspace, details->window, typical);
    ml_movement rest;
    ml_find_rest(workspace->calibration, &rest);
    recall_mean(workspace, &rest, workspace->mean);
    for (size_t i = 0; i < clouds->setup->channel_count; i++) {
        ml_channel_reference *reference = &clouds->references[i];
        for (size_t n = 0; !ml_set_has(&workspace->left_out, i) && n < ML_MOMENT_KINDS; n++) {
            reference->rest[n] = ml_root_of_power(workspace->mean[i][n]);
            if (n < ML_POWER_KINDS) {
                const int64_t floor = ml_power_scaled(workspace->mean[i][n], recipe->rest_floor) +
                                      ml_power_scaled(typical[n], recipe->signal_floor);
                reference->floors[n] = ml_max(ml_root_of_power(floor), 1);
            }
        }
    }
    ml_clouds_describe(clouds, details->window, details->levels, clouds->origin);
    return typical[0] > 0;
}

static void set_rises(ml_workspace *workspace, const ml_clouds *clouds)
{
    const size_t channels = clouds->setup->channel_count;
    ml_movement single;
    for (size_t direction = 0; direction < ml_direction_count(clouds->setup); direction++) {
        if (!ml_find_single(workspace->calibration, direction, &single)) {
            continue;
        }
        recall_mean(workspace, &single, workspace->mean);
        for (size_t i = 0; i < channels; i++) {
            const int64_t rise =
                workspace->mean[i][0] - ml_power_of_root(clouds->references[i].rest[0]);
            const bool counts = rise > 0 && ml_clouds_use_channel(clouds, i);
            clouds->rises[direction * channels + i] = counts ? ml_root_of_power(rise) : 0;
        }
    }
}

/* Leaves the deviation in the reader's features. */
static void add_deviation(ml_workspace *workspace, ml_hybrid_details *details,
                          const ml_system *system, const int32_t *from, int32_t weight)
{
    int32_t *features = workspace->reader.features;
    ml_clouds_describe(&details->clouds, details->window, details->levels, features);
    for (size_t i = 0; i < system->inputs; i++) {
        features[i] = ml_saturate(features[i] - from[i], DEVIATION_LIMIT);
    }
    ml_system_add(system, features, NULL, weight);
}

/* What a socket that has slipped by a quarter of an electrode does to the cloud's mean. */
static void add_shift(ml_workspace *workspace, ml_hybrid_details *details, const ml_system *system,
                      int32_t weight)
{
    const ml_setup *setup = details->clouds.setup;
    ml_clouds_describe(&details->clouds, workspace->mean, details->levels, details->distances);
    for (size_t i = 0; i < setup->channel_count; i++) {
        const size_t next = setup->neighbours[i];
        const size_t other = ml_clouds_use_channel(&details->clouds, next) ? next : i;
        for (size_t n = 0; n < ML_MOMENT_KINDS; n++) {
            details->window[i][n] = (3 * workspace->mean[i][n] + workspace->mean[other][n]) / 4;
        }
    }
    add_deviation(workspace, details, system, details->distances, weight);
}

/* The scatter about the cloud's mean is that about the origin, less the mean's own. So each window
 * is drawn only once. Their mean powers are left in the workspace. */
static void add_scatter(ml_workspace *workspace, ml_hybrid_details *details,
                        const ml_system *system, const ml_cloud_plan *plan, int32_t weight)
{
    const size_t channels = details->clouds.setup->channel_count;
    int32_t *sums = details->distances; /* which is free, and long enough */
    ml_zero(sums, system->inputs * sizeof *sums);
    ml_zero(workspace->mean, channels * sizeof(ml_powers));
    for (size_t index = 0; index < ML_CLOUD_DRAWS; index++) {
        ml_cloud_draw(workspace, details, plan, index);
        ml_powers_add(workspace->mean, details->window, channels, UNITY / ML_CLOUD_DRAWS, 0);
        add_deviation(workspace, details, system, details->clouds.origin, weight);
        for (size_t i = 0; i < system->inputs; i++) {
            sums[i] += workspace->reader.features[i];
        }
    }
    ml_system_add(system, sums, NULL, -weight / ML_CLOUD_DRAWS);
}

static void add_movement(ml_workspace *workspace, ml_hybrid_details *details,
                         const ml_system *system, const int8_t *label)
{
    const ml_clouds *clouds = &details->clouds;
    const int32_t weight = DRAW_WEIGHT / band_count(workspace, clouds, label);
    ml_cloud_plan plan;
    for (size_t band = 0; ml_plan_recorded(workspace, clouds, label, band, &plan); band++) {
        add_scatter(workspace, details, system, &plan, weight);
        if (plan.directions) {
            const uint16_t share = clouds->setup->hybrid.shift_weight;
            add_shift(workspace, details, system, ml_by_factor(ML_CLOUD_DRAWS * weight, share));
        }
    }
}

static void regularise(const ml_system *system, const ml_clouds *clouds, int64_t weight)
{
    const ml_hybrid_recipe *recipe = &clouds->setup->hybrid;
    const int32_t kept = ml_max(UNITY - recipe->shrinkage, 0);
    int64_t *entry = system->gram;
    for (size_t i = 0; i < system->inputs; i++) {
        for (size_t j = 0; j <= i; j++, entry++) {
            const int64_t mean = *entry * 256 / weight; /* Q28 */
            *entry = mean * (i == j ? UNITY : kept);
        }
        const int32_t spread = i == 0                      ? recipe->level_spread
                               : i <= clouds->power_groups ? recipe->gain_spread
                                                           : 0;
        entry[-1] += (int64_t)(ml_square(spread) << (COVARIANCE_BITS - 2 * ML_FACTOR_BITS)) +
                     ((int64_t)1 << LEAST_VARIANCE_BITS);
    }
}

ml_error ml_train_cloud_shape(ml_workspace *workspace, ml_hybrid_details *details)
{
    const ml_calibration *calibration = workspace->calibration;
    const ml_clouds *clouds = &details->clouds;
    if (!set_references(workspace, details)) {
        return ML_ERROR_NO_SIGNAL;
    }
    set_rises(workspace, clouds);
    const ml_system system = {.inputs = clouds->feature_count, .gram = workspace->system.gram};
    for (size_t i = 0; i < calibration->setup->movement_capacity; i++) {
        const ml_movement_head *head = ml_calibration_movement(calibration, i).head;
        if (head->window_count > 0) {
            add_movement(workspace, details, &system, head->label);
        }
    }
    regularise(&system, clouds,
               (int64_t)recorded_count(calibration) * ML_CLOUD_DRAWS * DRAW_WEIGHT);
    if (!ml_system_factor(&system)) {
        return ML_ERROR_UNSOLVABLE;
    }
    for (size_t i = 0; i < ml_triangle(system.inputs); i++) {
        const int64_t entry = ml_round_shift(system.gram[i], COVARIANCE_BITS / 2 - ML_FACTOR_BITS);
        clouds->factor[i] = (int16_t)ml_saturate(entry, INT16_MAX);
    }
    return ML_OK;
}
