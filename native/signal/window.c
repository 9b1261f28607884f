#include "signal/window.h"

#include "base/arena.h"
#include "base/bytes.h"
#include "base/elementary.h"
#include "base/fixed.h"
#include "calibration/layout.h"
#include "signal/biquad.h"

enum {
    SUMMED_BITS = 3,
    SUMMED_LIMIT = (1 << 26) - 1,
    WIDENING_BITS = ML_AMPLITUDE_BITS - SUMMED_BITS,
};

static const int64_t PRODUCT_LIMIT = (int64_t)SUMMED_LIMIT * SUMMED_LIMIT;

void ml_window_place(ml_window *window, const ml_setup *setup, struct ml_arena *arena)
{
    const size_t channels = setup->channel_count;
    *window = (ml_window){.setup = setup};
    window->step_count = setup->window_samples / setup->step_samples;
    window->steps = ml_arena_take(arena, window->step_count * channels * sizeof(ml_moment_sums));
    window->total = ml_arena_take(arena, channels * sizeof(ml_moment_sums));
    ml_moments_place(&window->moments, setup, arena);
}

void ml_window_clear(ml_window *window)
{
    const size_t channels = window->setup->channel_count;
    ml_zero(window->steps, window->step_count * channels * sizeof(ml_moment_sums));
    ml_zero(window->total, channels * sizeof(ml_moment_sums));
    ml_zero(window->step_rows, sizeof window->step_rows);
    window->finished_steps = 0;
    window->total_rows = 0;
}

static ml_moment_sums *current_sums(const ml_window *window)
{
    return window->steps + (size_t)window->current_step * window->setup->channel_count;
}

void ml_window_add(ml_window *window, int32_t *row)
{
    const ml_setup *setup = window->setup;
    const size_t channels = setup->channel_count;
    ml_moment_sums *sums = current_sums(window);
    for (size_t i = 0; i < channels; i++) {
        row[i] = ml_saturate(ml_round_shift(row[i], ML_FILTER_BITS - SUMMED_BITS), SUMMED_LIMIT);
    }
    if (setup->amplitude_kind == ML_AMPLITUDE_RMS) {
        for (size_t i = 0; i < channels; i++) {
            sums[i].own += (int64_t)row[i] * row[i];
            for (size_t n = 0; n < ML_NEIGHBOURS; n++) {
                sums[i].cross[n] += (int64_t)row[i] * row[ml_neighbour(setup, i, n)];
            }
        }
    } else {
        for (size_t i = 0; i < channels; i++) {
            sums[i].own += row[i];
        }
    }
    window->step_rows[window->current_step]++;
}

/* sum / rows * 2^bits, in two parts because the sum itself has no room to be shifted. */
static int64_t wide_mean(int64_t sum, int64_t rows, int bits)
{
    return ml_scale(ml_saturate_wide(sum / rows, PRODUCT_LIMIT), bits) +
           ml_scale(sum % rows, bits) / rows;
}

static void renew_moments(ml_window *window)
{
    const ml_setup *setup = window->setup;
    const ml_moment_sums *total = window->total;
    int32_t *amplitudes = window->moments.amplitudes;
    if (setup->amplitude_kind != ML_AMPLITUDE_RMS) {
        for (size_t i = 0; i < setup->channel_count; i++) {
            const int64_t mean = wide_mean(total[i].own, window->total_rows, WIDENING_BITS);
            amplitudes[i] = ml_clamp(mean, 0, INT32_MAX);
        }
        return;
    }
    for (size_t i = 0; i < setup->channel_count; i++) {
        const int64_t power = wide_mean(total[i].own, window->total_rows, 2 * WIDENING_BITS);
        amplitudes[i] = ml_clamp(ml_sqrt((uint64_t)power), 0, INT32_MAX);
    }
    for (size_t i = 0; i < setup->channel_count; i++) {
        for (size_t n = 0; n < ML_NEIGHBOURS; n++) {
            const int64_t mean =
                wide_mean(total[i].cross[n], window->total_rows, 2 * WIDENING_BITS);
            window->moments.correlations[i][n] =
                ml_correlation(mean, amplitudes[i], amplitudes[ml_neighbour(setup, i, n)]);
        }
    }
}

static void add_to_total(int64_t *total, int64_t sum)
{
    *total = ml_saturate_wide(*total + sum, ML_MAX_WINDOW_SAMPLES * PRODUCT_LIMIT);
}

static void add_newest_step(ml_window *window)
{
    const ml_moment_sums *newest = current_sums(window);
    for (size_t i = 0; i < window->setup->channel_count; i++) {
        add_to_total(&window->total[i].own, newest[i].own);
        for (size_t n = 0; n < ML_NEIGHBOURS; n++) {
            add_to_total(&window->total[i].cross[n], newest[i].cross[n]);
        }
    }
    window->total_rows += window->step_rows[window->current_step];
}

/* Its place in the ring becomes the next step's. */
static void drop_oldest_step(ml_window *window)
{
    window->current_step = (uint16_t)((window->current_step + 1) % window->step_count);
    ml_moment_sums *oldest = current_sums(window);
    for (size_t i = 0; i < window->setup->channel_count; i++) {
        add_to_total(&window->total[i].own, -oldest[i].own);
        for (size_t n = 0; n < ML_NEIGHBOURS; n++) {
            add_to_total(&window->total[i].cross[n], -oldest[i].cross[n]);
        }
        oldest[i] = (ml_moment_sums){0};
    }
    window->total_rows -= window->step_rows[window->current_step];
    window->step_rows[window->current_step] = 0;
}

bool ml_window_slide(ml_window *window)
{
    add_newest_step(window);
    window->finished_steps = (uint16_t)ml_min(window->finished_steps + 1, window->step_count);
    const bool is_full = window->finished_steps == window->step_count;
    if (is_full && window->total_rows > 0) {
        renew_moments(window);
    }
    drop_oldest_step(window);
    return is_full;
}
