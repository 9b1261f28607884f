#include "training/adaptation.h"

#include "base/fixed.h"
#include "calibration/layout.h"
#include "training/sums.h"

enum {
    WEIGHT_BITS = 16,
    MEMORY_BITS = 20, /* one more than ML_MAX_WINDOWS needs, for the rounding of the fade */
};

static ml_system as_system(const ml_calibration *calibration)
{
    const ml_setup *setup = calibration->setup;
    const ml_lesson *stored = &calibration->lesson;
    ml_system sums = {ml_input_count(setup), setup->dof_count, stored->products, {0}};
    for (size_t dof = 0; dof < sums.outputs; dof++) {
        sums.cross[dof] = stored->cross + dof * sums.inputs;
    }
    return sums;
}

static void fade(int64_t *values, size_t count, int64_t memory_updates)
{
    for (size_t i = 0; i < count; i++) {
        values[i] -= values[i] / memory_updates;
    }
}

static void make_room(const ml_system *sums, ml_lesson_head *head, int32_t *amplitudes)
{
    const int excess = ml_max(ml_sums_shift_for(amplitudes, sums->inputs) - head->shift, 0);
    ml_system_scale(sums, -excess, 0);
    head->shift = (uint8_t)(head->shift + excess);
    ml_sums_narrow(amplitudes, sums->inputs, head->shift);
}

void ml_adaptation_add(ml_workspace *workspace, const int32_t *target)
{
    const ml_calibration *calibration = workspace->calibration;
    const ml_setup *setup = calibration->setup;
    const ml_system sums = as_system(calibration);
    ml_lesson_head *head = calibration->lesson.head;
    if (setup->feature_count == 0) {
        make_room(&sums, head, workspace->moments.amplitudes);
    }
    fade(&head->weight, 1, setup->memory_updates);
    fade(sums.gram, ml_triangle(sums.inputs), setup->memory_updates);
    fade(calibration->lesson.cross, sums.outputs * sums.inputs, setup->memory_updates);
    head->weight += 1 << WEIGHT_BITS;
    ml_system_add(&sums,
                  ml_reader_inputs(&workspace->reader, calibration->model, &workspace->moments),
                  target, 1);
}

int64_t ml_adaptation_recall(const ml_calibration *calibration, const ml_system *system, int shift)
{
    if (ml_adaptation_is_empty(calibration)) {
        return 0;
    }
    const ml_lesson *stored = &calibration->lesson;
    const int bits = shift - stored->head->shift;
    for (size_t i = 0; i < ml_triangle(system->inputs); i++) {
        system->gram[i] += ml_round_shift(stored->products[i], 2 * bits);
    }
    for (size_t dof = 0; dof < system->outputs; dof++) {
        for (size_t i = 0; i < system->inputs; i++) {
            system->cross[dof][i] += ml_round_shift(stored->cross[dof * system->inputs + i], bits);
        }
    }
    return (stored->head->weight >> WEIGHT_BITS) + 1;
}

bool ml_adaptation_is_empty(const ml_calibration *calibration)
{
    return !calibration->lesson.head || calibration->lesson.head->weight == 0;
}

void ml_adaptation_clear(const ml_calibration *calibration)
{
    if (calibration->lesson.head) {
        const ml_system sums = as_system(calibration);
        ml_system_clear(&sums);
        *calibration->lesson.head = (ml_lesson_head){0};
    }
}

static bool all_within_bits(const int64_t *values, size_t count, int bits)
{
    const int64_t limit = (int64_t)1 << (MEMORY_BITS + bits);
    return ml_all_within(values, count, -limit, limit);
}

bool ml_adaptation_is_valid(const ml_calibration *calibration)
{
    const ml_lesson *stored = &calibration->lesson;
    const ml_lesson_head *head = stored->head;
    const size_t inputs = ml_input_count(calibration->setup), dofs = calibration->setup->dof_count;
    return !head || (head->weight >= 0 && all_within_bits(&head->weight, 1, WEIGHT_BITS) &&
                     head->shift <= (calibration->setup->feature_count ? 0 : ML_MAX_SUMMED_SHIFT) &&
                     all_within_bits(stored->products, ml_triangle(inputs), 2 * ML_SUMMED_BITS) &&
                     all_within_bits(stored->cross, dofs * inputs, ML_SUMMED_BITS + ML_ONE_BITS));
}
