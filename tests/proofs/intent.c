/* From any outputs in range, any amplitudes and a basis of any bytes, synergy and the smoother give
 * intent in range, and leave the smoother within the bounds that it started in. */
#include "decode/smoothing.h"
#include "decode/synergy.h"
#include "proof.h"

static ml_setup setup;
static ml_yardstick reference;
static int32_t amplitudes[CHANNELS], floors[CHANNELS];
static ml_reading reading;
static ml_smoother smoother;
static int16_t intent[ML_MAX_DOFS];

static void make_any_outputs(int16_t *outputs, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        outputs[i] = any_within(ML_ONE);
    }
}

static void make_any_smoother(void)
{
    for (size_t dof = 0; dof < ML_MAX_DOFS; dof++) {
        make_any_outputs(smoother.outputs[dof], ML_MAX_SMOOTHING_TAPS);
    }
    make_any(smoother.novelties, sizeof smoother.novelties);
    smoother.next_tap = any(0, ML_MAX_SMOOTHING_TAPS - 1);
    smoother.is_moving = any(false, true);
}

int main(void)
{
    const ml_basis basis = {&reference, floors};
    make_any_setup(&setup, any(1, CHANNELS));
    make_any(&reference, sizeof reference);
    make_any(floors, sizeof floors);
    make_any(amplitudes, sizeof amplitudes);
    make_any_outputs(reading.outputs, ML_MAX_DOFS);
    make_any_smoother();
    reading.novelty = any(INT16_MIN, INT16_MAX);
    reading.effort = ml_synergy_effort(&basis, &setup, &(ml_moments){amplitudes}, reading.outputs);
    ml_synergy_scale(&setup.recipe, reading.outputs, reading.effort, reading.raw);

    /*@ split setup.smoothing_taps; */
    ml_smooth(&smoother, &setup, &reading, intent);
    const size_t dof = any(0, ML_MAX_DOFS - 1);
    prove_within(intent[dof], ML_ONE);
    prove_within(smoother.outputs[dof][any(0, ML_MAX_SMOOTHING_TAPS - 1)], ML_ONE);
    prove(smoother.next_tap, 0, ML_MAX_SMOOTHING_TAPS - 1);
    Frama_C_show_each_end();
}
