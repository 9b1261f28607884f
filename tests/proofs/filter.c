/* From any state within bounds, any row leaves the filters within those bounds. They need not be
 * stable. The window has proofs of its own, and stands aside here. */
#include "proof.h"
#include "signal/front_end.h"

enum {
    UNITY = 1 << ML_COEFFICIENT_BITS,
};

static ml_setup setup;
static ml_biquad_state states[ML_MAX_SECTIONS * CHANNELS];
static int32_t samples[CHANNELS], row[CHANNELS];

void ml_window_clear(ml_window *window)
{
}

void ml_window_add(ml_window *window, int32_t *row)
{
}

bool ml_window_slide(ml_window *window)
{
    return any(false, true);
}

static void make_any_filters(void)
{
    /*@ loop unroll ML_MAX_SECTIONS; */
    for (size_t i = 0; i < ML_MAX_SECTIONS; i++) {
        setup.sections[i] =
            (ml_biquad){any_within(2 * UNITY), any_within(2 * UNITY), any_within(2 * UNITY),
                        any_within(2 * UNITY - 2), any_within(UNITY - 1)};
    }
    for (size_t i = 0; i < COUNT(states); i++) {
        const int32_t limit = ML_FILTER_LIMIT;
        states[i] = (ml_biquad_state){any_within(limit), any_within(limit), any_within(limit),
                                      any_within(limit), any(0, UNITY - 1)};
    }
}

static void prove_bounded(const ml_biquad_state *state)
{
    prove_within(state->x1, ML_FILTER_LIMIT);
    prove_within(state->x2, ML_FILTER_LIMIT);
    prove_within(state->y1, ML_FILTER_LIMIT);
    prove_within(state->y2, ML_FILTER_LIMIT);
    prove(state->remainder, 0, UNITY - 1);
}

int main(void)
{
    ml_front_end front_end;
    ml_channel_set left_out;
    make_any_setup(&setup, any(1, CHANNELS));
    make_any_filters();
    make_any(samples, sizeof samples);
    make_any(&left_out, sizeof left_out);
    make_any(&front_end, sizeof front_end);
    front_end.setup = &setup;
    front_end.filters = states;
    front_end.row = row;
    front_end.is_primed = any(false, true);
    if (any(false, true)) {
        ml_front_end_seek(&front_end, any(0, UINT32_MAX), ML_REASON_SETTLING);
    }
    setup.band_sections = any(0, ML_MAX_SECTIONS);
    /*@ split setup.band_sections; */
    setup.envelope_sections = any(0, ML_MAX_SECTIONS - setup.band_sections);
    ml_front_end_push(&front_end, any(false, true) ? samples : NULL, &left_out);
    prove_bounded(&states[any(0, COUNT(states) - 1)]);
    Frama_C_show_each_end();
}
