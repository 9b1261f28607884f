#include "decode/smoothing.h"

#include "base/fixed.h"

/* Starts from zero at the dead zone's edge, so that there is no jump on leaving it. */
static int16_t shape(const ml_setup *setup, int32_t value)
{
    const int32_t beyond = value - ml_saturate(value, setup->dead_zone);
    return (int16_t)ml_saturate(beyond * ML_ONE / (setup->full_output - setup->dead_zone), ML_ONE);
}

void ml_smooth(ml_smoother *smoother, const ml_setup *setup, const int16_t *raw, int16_t *intent)
{
    for (size_t dof = 0; dof < setup->dof_count; dof++) {
        smoother->history[smoother->next_tap][dof] = raw[dof];
        int32_t sum = 0;
        for (size_t tap = 0; tap < setup->smoothing_taps; tap++) {
            sum += smoother->history[tap][dof];
        }
        intent[dof] = shape(setup, sum / setup->smoothing_taps);
    }
    smoother->next_tap = (uint8_t)((smoother->next_tap + 1) % setup->smoothing_taps);
}
