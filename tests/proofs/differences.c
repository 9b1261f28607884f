/* From any last sample and difference in range, any rows leave those in range, and any sums of
 * their squares give ratios. */
#include "proof.h"
#include "signal/biquad.h"
#include "signal/window.h"

enum {
    SAMPLE_LIMIT = (1 << 26) - 1,
};

static ml_setup setup;
static ml_column columns[CHANNELS];
static const ml_batch batch = {columns, CHANNELS};
static ml_step_sums steps[ML_MAX_WINDOW_STEPS][CHANNELS];
static ml_window_sums total[CHANNELS];
static ml_difference_sums differences[ML_MAX_WINDOW_STEPS][CHANNELS];
static int32_t amplitudes[CHANNELS], latest[CHANNELS][ML_DIFFERENCES];
static int16_t correlations[CHANNELS][ML_NEIGHBOURS], ratios[CHANNELS][ML_DIFFERENCES];
static ml_window window = {
    .setup = &setup,
    .steps = steps[0],
    .total = total,
    .differences = differences[0],
    .latest = latest,
    .moments = {amplitudes, correlations, ratios},
};

static void prove_some_rows(ml_rows rows)
{
    make_any_columns(columns, CHANNELS, ML_FILTER_LIMIT);
    for (size_t i = 0; i < CHANNELS; i++) {
        steps[0][i][0] = steps[0][i][1] = steps[0][i][2] = 0; /* window.c's proof bounds these */
        latest[i][0] = any_within(SAMPLE_LIMIT);
        latest[i][1] = any_within(SAMPLE_LIMIT);
    }
    ml_window_add(&window, &batch, rows);
    prove_within(latest[any(0, CHANNELS - 1)][any(0, ML_DIFFERENCES - 1)], SAMPLE_LIMIT);
}

int main(void)
{
    make_any_setup(&setup, CHANNELS);
    make_any(differences, sizeof differences);
    for_all_rows(prove_some_rows);
    make_any(total, sizeof total);
    window.step_count = any(1, ML_MAX_WINDOW_STEPS);
    window.current_step = any(0, ML_MAX_WINDOW_STEPS - 1);
    window.finished_steps = any(0, UINT16_MAX);
    window.total_rows = any(0, UINT16_MAX);
    ml_window_slide(&window);
    Frama_C_show_each_end();
}
