#include "base/bytes.h"
#include "base/elementary.h"
#include "base/fixed.h"
#include "calibration/layout.h"
#include "decode/distance.h"
#include "decode/roots.h"
#include "training/cloud_training.h"
#include "training/repertoire.h"

enum {
    UNITY = 1 << ML_FACTOR_BITS,
    COMBINED_POWER = UNITY * 81 / 100, /* of a combination, against the sum of its parts */
};

static int32_t part_count(unsigned directions)
{
    int32_t count = 0;
    for (; directions; directions &= directions - 1) {
        count++;
    }
    return count;
}

/* Against a movement no stronger than rest, any noise would count as full effort. */
static int16_t strength_of(const ml_clouds *clouds, uint64_t rise)
{
    uint64_t rest = 0;
    for (size_t i = 0; i < clouds->setup->channel_count; i++) {
        rest += ml_magnitude(ml_power_of_root(clouds->references[i].rest[0]));
    }
    return (int16_t)ml_round_shift(ml_log2(rise > rest ? rise : rest),
                                   ML_LOG_BITS - ML_STRENGTH_BITS);
}

/* With the centre that `details` has whitened. */
static void add_cloud(ml_hybrid_details *details, unsigned directions, int32_t cost, uint64_t rise)
{
    const ml_clouds *clouds = &details->clouds;
    const ml_hybrid_recipe *recipe = &clouds->setup->hybrid;
    const size_t k = *clouds->count;
    if (k == clouds->capacity) {
        return;
    }
    const bool opens = ml_within(recipe->opening_dof, 1, ML_MAX_DOFS) &&
                       directions >> ml_direction(recipe->opening_dof - 1u, -1) & 1;
    cost += opens ? recipe->opening_cost * part_count(directions) : 0;
    clouds->clouds[k] = (ml_cloud){(uint16_t)directions, (uint16_t)ml_min(cost, UINT16_MAX),
                                   strength_of(clouds, rise)};
    int32_t largest = 1;
    for (size_t i = 0; i < clouds->feature_count; i++) {
        largest = ml_max(largest, (int32_t)ml_magnitude(details->whitened[i]));
    }
    const int32_t step = ml_min((largest + INT8_MAX - 1) / INT8_MAX, ML_COARSEST_STEP);
    clouds->steps[k] = (uint8_t)step;
    for (size_t i = 0; i < clouds->feature_count; i++) {
        clouds->centres[k * clouds->feature_count + i] =
            (int8_t)ml_saturate(ml_round_divide(details->whitened[i], step), INT8_MAX);
    }
    ++*clouds->count;
}

static void centre_on(ml_workspace *workspace, ml_hybrid_details *details,
                      const ml_cloud_plan *plan)
{
    const ml_clouds *clouds = &details->clouds;
    int32_t *features = workspace->reader.features, *mean = details->distances;
    ml_zero(mean, clouds->feature_count * sizeof *mean);
    /* With many DOFs there are so many mixtures that a board has time for half of their draws. */
    const size_t stride = !plan->label && clouds->setup->dof_count > ML_MAX_DOFS_AT_ONCE ? 2 : 1;
    for (size_t index = 0; index < ML_CLOUD_DRAWS; index += stride) {
        ml_cloud_draw(workspace, details, plan, index);
        ml_clouds_describe(clouds, details->window, details->levels, features);
        for (size_t i = 0; i < clouds->feature_count; i++) {
            mean[i] += features[i];
        }
    }
    for (size_t i = 0; i < clouds->feature_count; i++) {
        mean[i] = (int32_t)ml_round_divide(mean[i], (int32_t)(ML_CLOUD_DRAWS / stride));
    }
    ml_clouds_whiten(clouds, mean, details->whitened);
}

static void add_recorded(ml_workspace *workspace, ml_hybrid_details *details,
                         const ml_movement *movement)
{
    const ml_clouds *clouds = &details->clouds;
    const ml_hybrid_recipe *recipe = &clouds->setup->hybrid;
    const int8_t *label = movement->head->label;
    const int32_t cost = ml_dofs_moved(label) ? recipe->recorded_cost : recipe->rest_cost;
    ml_zero(details->window, clouds->setup->channel_count * sizeof(ml_powers));
    ml_add_mean_powers(workspace, movement, UNITY, details->window);
    const uint64_t rise = ml_clouds_rise(clouds, details->window);
    ml_cloud_plan plan;
    const bool has_bands = ml_plan_recorded(workspace, clouds, label, 1, &plan);
    for (size_t band = 0; ml_plan_recorded(workspace, clouds, label, band, &plan); band++) {
        centre_on(workspace, details, &plan);
        add_cloud(details, plan.directions, cost + (has_bands && !band) * recipe->faint_cost, rise);
    }
}

static ml_cloud_plan plan_mixture(const ml_clouds *clouds, unsigned directions, int32_t gain)
{
    const ml_hybrid_recipe *recipe = &clouds->setup->hybrid;
    return (ml_cloud_plan){
        .directions = (uint16_t)directions,
        .gains = {gain, gain, gain, gain},
        .lowest = ml_log2(recipe->lowest_effort) - (ML_FACTOR_BITS << ML_LOG_BITS),
        .highest = ml_log2(recipe->highest_effort) - (ML_FACTOR_BITS << ML_LOG_BITS),
    };
}

/* Opposites at once, or everything at once, mean nothing: unless one was trained as the switch. */
static void add_clenches(ml_workspace *workspace, ml_hybrid_details *details)
{
    const ml_setup *setup = details->clouds.setup;
    unsigned singles = 0;
    ml_movement single;
    for (size_t direction = 0; !setup->switch_dofs && direction < ml_direction_count(setup);
         direction++) {
        singles |= (unsigned)ml_find_single(workspace->calibration, direction, &single)
                   << direction;
    }
    for (size_t dof = 0; dof <= setup->dof_count; dof++) {
        const bool is_all = dof == setup->dof_count;
        const unsigned parts = is_all ? singles : singles & 3u << 2 * dof;
        if (part_count(parts) > (is_all ? 2 : 1)) {
            const int32_t gain =
                (int32_t)ml_sqrt((uint64_t)(2 * UNITY * UNITY / part_count(parts)));
            const ml_cloud_plan plan = plan_mixture(&details->clouds, parts, gain);
            centre_on(workspace, details, &plan);
            add_cloud(details, 0, setup->hybrid.clench_cost, 0);
        }
    }
}

static uint64_t combined_rise(const ml_clouds *clouds, const ml_entry *entry)
{
    const size_t channels = clouds->setup->channel_count;
    uint64_t rise = 0;
    for (size_t i = 0; i < channels; i++) {
        int64_t powers = 0, roots = 0;
        for (size_t p = 0; p < entry->part_count; p++) {
            const size_t dof = entry->parts[p].dof;
            const int32_t root = clouds->rises[ml_direction(dof, entry->label[dof]) * channels + i];
            powers += ml_power_scaled(ml_power_of_root(root), COMBINED_POWER);
            roots += (int64_t)root * entry->parts[p].alpha / UNITY;
        }
        rise += ml_magnitude(
            clouds->setup->uses_let ? ml_power_of_root(ml_saturate(roots, INT32_MAX)) : powers);
    }
    return rise;
}

/* Real combinations lie nearer to the middle of their parts' clouds than to the sum of their
 * powers, which the stronger part would dominate. They are only louder. */
static void centre_between(ml_hybrid_details *details, unsigned directions)
{
    const ml_clouds *clouds = &details->clouds;
    int32_t *sums = details->distances, count = 0;
    ml_copy(sums, clouds->origin, clouds->feature_count * sizeof *sums);
    const int32_t doublings = ml_log2((uint64_t)part_count(directions));
    sums[0] += ml_times(doublings, clouds->setup->hybrid.combined_level,
                        ML_LOG_BITS + ML_FACTOR_BITS - ML_CLOUD_BITS);
    ml_clouds_whiten(clouds, sums, details->whitened);
    ml_zero(sums, clouds->feature_count * sizeof *sums);
    for (size_t k = 0; k < *clouds->count; k++) {
        const unsigned own = clouds->clouds[k].directions;
        if (part_count(own) == 1 && own & directions) {
            count++;
            for (size_t i = 0; i < clouds->feature_count; i++) {
                sums[i] += clouds->steps[k] * clouds->centres[k * clouds->feature_count + i];
            }
        }
    }
    for (size_t i = 0; i < clouds->feature_count; i++) {
        const int64_t middle = ml_round_divide(sums[i], ml_max(count, 1));
        details->whitened[i] = (int16_t)ml_saturate(details->whitened[i] + middle, INT16_MAX);
    }
}

static void add_combination(ml_workspace *workspace, ml_hybrid_details *details,
                            const ml_entry *entry, bool is_unequal)
{
    const ml_clouds *clouds = &details->clouds;
    const ml_hybrid_recipe *recipe = &clouds->setup->hybrid;
    const unsigned directions = ml_label_directions(entry->label);
    const int32_t cost = entry->part_count == 2 ? recipe->pair_cost : recipe->triple_cost;
    for (size_t weaker = 0; weaker < 1u + is_unequal; weaker++) {
        ml_cloud_plan plan = plan_mixture(clouds, directions, UNITY);
        plan.adds_amplitudes = clouds->setup->uses_let;
        for (size_t p = 0; plan.adds_amplitudes && p < entry->part_count; p++) {
            plan.gains[p] = entry->parts[p].alpha;
        }
        if (is_unequal) {
            plan.gains[weaker] = ml_by_factor(plan.gains[weaker], recipe->lesser_part);
        }
        if (is_unequal || plan.adds_amplitudes) {
            centre_on(workspace, details, &plan);
        } else {
            centre_between(details, directions);
        }
        add_cloud(details, directions, cost + is_unequal * recipe->unequal_cost,
                  combined_rise(clouds, entry));
    }
}

/* All of a kind, or none, so that no DOF is favoured. */
static void add_combinations(ml_workspace *workspace, ml_hybrid_details *details, size_t parts,
                             bool is_unequal)
{
    const ml_clouds *clouds = &details->clouds;
    ml_entry entry = {0};
    size_t wanted = *clouds->count;
    while (ml_repertoire_next(workspace->calibration, parts, parts, &entry)) {
        wanted += entry.is_recorded ? 0 : 1u + is_unequal;
    }
    while (wanted <= clouds->capacity &&
           ml_repertoire_next(workspace->calibration, parts, parts, &entry)) {
        if (!entry.is_recorded) {
            add_combination(workspace, details, &entry, is_unequal);
        }
    }
}

/* Some sensors give far tighter clouds than the covariance allows for, and the same distance is
 * then more foreign. */
static int16_t usual_distance(ml_workspace *workspace, ml_hybrid_details *details)
{
    int32_t sum = 0, count = 0;
    ml_movement single;
    for (size_t direction = 0; direction < ml_direction_count(details->clouds.setup); direction++) {
        if (!ml_find_single(workspace->calibration, direction, &single)) {
            continue;
        }
        const ml_cloud_plan as_taken = {.label = single.head->label};
        for (size_t index = 0; index < ML_CLOUD_DRAWS; index++, count++) {
            ml_cloud_draw(workspace, details, &as_taken, index);
            ml_hybrid_measure(details, workspace->reader.features);
            sum += details->distances[details->nearest];
        }
    }
    return (int16_t)(count ? ml_min(sum / count, INT16_MAX) : INT16_MAX);
}

void ml_train_cloud_centres(ml_workspace *workspace, ml_hybrid_details *details)
{
    const ml_calibration *calibration = workspace->calibration;
    const bool mixes = calibration->setup->hybrid.mixing != ML_MIXING_SINGLE;
    for (size_t i = 0; i < calibration->setup->movement_capacity; i++) {
        const ml_movement movement = ml_calibration_movement(calibration, i);
        if (movement.head->window_count > 0 && (mixes || ml_dofs_moved(movement.head->label) < 2)) {
            add_recorded(workspace, details, &movement);
        }
    }
    add_clenches(workspace, details);
    for (size_t parts = 2; mixes && parts <= calibration->setup->dofs_at_once; parts++) {
        add_combinations(workspace, details, parts, false);
    }
    if (mixes) {
        add_combinations(workspace, details, 2, true);
    }
    *details->clouds.usual = usual_distance(workspace, details);
}
