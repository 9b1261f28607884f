#include "signal/window.h"

#include "base/arena.h"
#include "base/bytes.h"
#include "base/elementary.h"
#include "base/fixed.h"
#include "signal/biquad.h"

enum {
    SUMMED_BITS = 3,
    SUMMED_LIMIT = (1 << 26) - 1,
    WIDENING_BITS = ML_AMPLITUDE_BITS - SUMMED_BITS,
};

void ml_window_place(ml_window *window, const ml_setup *setup, struct ml_arena *arena)
{
    const size_t channels = setup->channel_count;
    *window = (ml_window){.setup = setup};
    window->step_count = setup->window_samples / setup->step_samples;
    window->steps = ml_arena_take(arena, window->step_count * channels * sizeof(ml_moment_sums));
    window->total = ml_arena_take(arena, channels * sizeof(ml_moment_sums));
    window->moments.amplitudes = ml_arena_take(arena, channels * sizeof(int32_t));
    window->moments.correlations = ml_arena_take(arena, channels * sizeof(int16_t));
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
            sums[i].cross += (int64_t)row[i] * row[setup->neighbours[i]];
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
    return ml_scale(sum / rows, bits) + ml_scale(sum % rows, bits) / rows;
}

static int16_t correlation(int64_t mean_product, int32_t amplitude, int32_t other_amplitude)
{
    const int64_t largest = (int64_t)amplitude * other_amplitude;
    if (largest == 0) {
        return 0;
    }
    /* Rounding can leave the product above its bound, so the shift follows the larger of the two.
     */
    const int excess =
        ml_max(0, ml_bit_length(ml_magnitude(mean_product) | (uint64_t)largest) - 47);
    const int64_t ratio = (mean_product >> excess) * 32768 / ((largest >> excess) | 1);
    return (int16_t)ml_saturate(ratio, INT16_MAX);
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
        amplitudes[i] = (int32_t)ml_sqrt((uint64_t)power);
    }
    for (size_t i = 0; i < setup->channel_count; i++) {
        const int64_t mean = wide_mean(total[i].cross, window->total_rows, 2 * WIDENING_BITS);
        window->moments.correlations[i] =
            correlation(mean, amplitudes[i], amplitudes[setup->neighbours[i]]);
    }
}

static void add_newest_step(ml_window *window)
{
    const ml_moment_sums *newest = current_sums(window);
    for (size_t i = 0; i < window->setup->channel_count; i++) {
        window->total[i].own += newest[i].own;
        window->total[i].cross += newest[i].cross;
    }
    window->total_rows += window->step_rows[window->current_step];
}

/* Its place in the ring becomes the next step's. */
static void drop_oldest_step(ml_window *window)
{
    window->current_step = (uint16_t)((window->current_step + 1) % window->step_count);
    ml_moment_sums *oldest = current_sums(window);
    for (size_t i = 0; i < window->setup->channel_count; i++) {
        window->total[i].own -= oldest[i].own;
        window->total[i].cross -= oldest[i].cross;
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
