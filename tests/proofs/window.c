/* A step that starts at zero stays within bounds for as many rows as a window can have. From any
 * steps and totals within those bounds, a slide keeps them and gives amplitudes in range. */
#include "signal/window.h"
#include "proof.h"

static const int64_t SUM_LIMIT = ML_MAX_WINDOW_SAMPLES * ((1ll << 26) - 1) * ((1ll << 26) - 1);

static ml_setup setup;
static ml_moment_sums steps[ML_MAX_WINDOW_STEPS][CHANNELS], total[CHANNELS];
static int32_t amplitudes[CHANNELS];
static int16_t correlations[CHANNELS][ML_NEIGHBOURS];
static ml_window window = {&setup, steps[0], total, .moments = {amplitudes, correlations}};

static void make_any_sums(ml_moment_sums *sums)
{
    for (size_t i = 0; i < CHANNELS; i++) {
        sums[i] =
            (ml_moment_sums){any_within(SUM_LIMIT), {any_within(SUM_LIMIT), any_within(SUM_LIMIT)}};
    }
}

static void prove_sums_within(const ml_moment_sums *sums, int64_t limit)
{
    const ml_moment_sums *sum = &sums[any(0, CHANNELS - 1)];
    prove_within(sum->own, limit);
    prove_within(sum->cross[any(0, ML_NEIGHBOURS - 1)], limit);
}

static void prove_a_step(void)
{
    /*@ loop unroll ML_MAX_WINDOW_SAMPLES; */
    for (int rows = 0; rows < ML_MAX_WINDOW_SAMPLES; rows++) {
        int32_t row[CHANNELS];
        make_any(row, sizeof row);
        ml_window_add(&window, row);
        prove_sums_within(steps[0], SUM_LIMIT);
    }
}

static void prove_a_slide(void)
{
    for (size_t step = 0; step < ML_MAX_WINDOW_STEPS; step++) {
        make_any_sums(steps[step]);
    }
    make_any_sums(total);
    make_any_amplitudes(amplitudes, CHANNELS);
    make_any(window.step_rows, sizeof window.step_rows);
    window.step_count = any(1, ML_MAX_WINDOW_STEPS);
    window.current_step = any(0, ML_MAX_WINDOW_STEPS - 1);
    window.finished_steps = any(0, UINT16_MAX);
    window.total_rows = any(0, UINT16_MAX);
    ml_window_slide(&window);
    prove(window.current_step, 0, ML_MAX_WINDOW_STEPS - 1);
    prove_sums_within(steps[any(0, ML_MAX_WINDOW_STEPS - 1)], SUM_LIMIT);
    prove_sums_within(total, SUM_LIMIT);
    prove(amplitudes[any(0, CHANNELS - 1)], 0, INT32_MAX);
}

int main(void)
{
    make_any_setup(&setup, CHANNELS);
    prove_a_step();
    prove_a_slide();
    Frama_C_show_each_end();
}
