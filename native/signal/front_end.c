#include "signal/front_end.h"

#include "base/arena.h"
#include "base/channel_set.h"
#include "base/fixed.h"

enum {
    BRIDGED_MS = 40
};

void ml_front_end_place(ml_front_end *front_end, const ml_setup *setup, struct ml_arena *arena)
{
    const size_t channels = setup->channel_count;
    const size_t sections = (size_t)setup->band_sections + setup->envelope_sections;
    *front_end = (ml_front_end){.setup = setup};
    front_end->bridged_samples = (uint16_t)(setup->rate_millihertz * BRIDGED_MS / 1000000);
    front_end->filters = ml_arena_take(arena, sections * channels * sizeof(ml_biquad_state));
    front_end->row = ml_arena_take(arena, channels * sizeof(int32_t));
    ml_window_place(&front_end->window, setup, arena);
}

void ml_front_end_interrupt(ml_front_end *front_end, ml_reason why)
{
    const ml_setup *setup = front_end->setup;
    front_end->fault = why;
    front_end->is_primed = false;
    front_end->samples_until_clean = (uint32_t)setup->settle_samples + setup->window_samples;
}

void ml_front_end_seek(ml_front_end *front_end, uint32_t index, ml_reason why)
{
    ml_front_end_interrupt(front_end, why);
    ml_window_clear(&front_end->window);
    front_end->next_index = index;
    front_end->step_fill = (uint16_t)(index % front_end->setup->step_samples);
    front_end->loss_debt = 0;
}

/* Moves the samples into the filters' format. Returns false if one that counts is lost. */
static bool load_row(ml_front_end *front_end, const int32_t *samples,
                     const ml_channel_set *left_out)
{
    bool is_whole = true;
    for (size_t i = 0; i < front_end->setup->channel_count; i++) {
        is_whole &= samples[i] != ML_SAMPLE_LOST || ml_set_has(left_out, i);
        front_end->row[i] = ml_saturate(samples[i], ML_SAMPLE_MAX) * (1 << ML_FILTER_BITS);
    }
    return is_whole;
}

static void run_sections(ml_front_end *front_end, size_t first, size_t count)
{
    const size_t channels = front_end->setup->channel_count;
    for (size_t i = first; i < first + count; i++) {
        const ml_biquad *section = &front_end->setup->sections[i];
        ml_biquad_state *states = front_end->filters + i * channels;
        if (!front_end->is_primed) {
            ml_biquad_prime(section, states, front_end->row, channels);
        }
        ml_biquad_step(section, states, front_end->row, channels);
    }
}

static void filter_row(ml_front_end *front_end)
{
    const ml_setup *setup = front_end->setup;
    run_sections(front_end, 0, setup->band_sections);
    if (setup->amplitude_kind == ML_AMPLITUDE_RECTIFIED) {
        for (size_t i = 0; i < setup->channel_count; i++) {
            front_end->row[i] = (int32_t)ml_magnitude(front_end->row[i]);
        }
    }
    run_sections(front_end, setup->band_sections, setup->envelope_sections);
    front_end->is_primed = true;
}

static void lose_row(ml_front_end *front_end)
{
    front_end->lost_samples++;
    if (front_end->loss_debt < front_end->bridged_samples) {
        front_end->loss_debt++;
    } else {
        ml_front_end_interrupt(front_end, ML_REASON_SAMPLES_LOST);
    }
}

bool ml_front_end_push(ml_front_end *front_end, const int32_t *samples,
                       const ml_channel_set *left_out)
{
    if (samples && load_row(front_end, samples, left_out)) {
        front_end->loss_debt = (uint16_t)ml_max(front_end->loss_debt - 1, 0);
        filter_row(front_end);
        ml_window_add(&front_end->window, front_end->row);
    } else {
        lose_row(front_end);
    }
    if (front_end->is_primed && front_end->samples_until_clean > 0) {
        front_end->samples_until_clean--;
    }
    front_end->next_index++;
    if (++front_end->step_fill < front_end->setup->step_samples) {
        return false;
    }
    front_end->step_fill = 0;
    const bool is_full = ml_window_slide(&front_end->window);
    if (is_full && front_end->samples_until_clean == 0) {
        front_end->fault = ML_REASON_NONE;
    }
    return is_full;
}
