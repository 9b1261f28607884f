#include "training/mixture.h"

#include "base/elementary.h"
#include "base/fixed.h"
#include "calibration/layout.h"
#include "training/exemplars.h"

enum {
    DROPPED_BITS = 4,
    PART_LIMIT = (1 << 29) - 1,
    UNITY = 1 << ML_FACTOR_BITS,
};

void ml_mixture_add(ml_mixture *mixture, const ml_setup *setup, const ml_movement *movement,
                    size_t slot, int32_t gain)
{
    mixture->parts[mixture->part_count].window =
        movement->bank + slot % movement->head->bank_count * setup->channel_count;
    mixture->parts[mixture->part_count++].gain = gain;
}

int32_t ml_mixture_rest_gain(const ml_mixture *mixture)
{
    int64_t left = UNITY * UNITY;
    for (size_t p = 0; p < mixture->part_count; p++) {
        const int64_t gain = mixture->parts[p].gain;
        left -= gain * (mixture->adds_amplitudes ? UNITY : gain);
    }
    const int32_t share = ml_clamp(left, 0, UNITY * UNITY);
    return mixture->adds_amplitudes ? share / UNITY : (int32_t)ml_sqrt((uint64_t)share);
}

static int32_t part_amplitude(const ml_mixture *mixture, size_t part, size_t channel)
{
    const int64_t amplitude = ml_bank_amplitude(mixture->parts[part].window[channel].amplitude);
    return ml_saturate(
        ml_round_shift(amplitude * mixture->parts[part].gain, ML_FACTOR_BITS + DROPPED_BITS),
        PART_LIMIT);
}

static int32_t root_of_powers(const ml_mixture *mixture, size_t channel)
{
    uint64_t power = 0;
    for (size_t p = 0; p < mixture->part_count; p++) {
        power += ml_square(part_amplitude(mixture, p, channel));
    }
    return ml_clamp(ml_sqrt(power), 0, INT32_MAX);
}

static int64_t sum_of_amplitudes(const ml_mixture *mixture, size_t channel)
{
    int64_t sum = 0;
    for (size_t p = 0; p < mixture->part_count; p++) {
        sum += part_amplitude(mixture, p, channel);
    }
    return sum;
}

static int64_t mean_product(const ml_mixture *mixture, size_t channel, size_t rank, size_t other)
{
    int64_t sum = 0;
    for (size_t p = 0; p < mixture->part_count; p++) {
        const int64_t largest =
            (int64_t)part_amplitude(mixture, p, channel) * part_amplitude(mixture, p, other);
        sum += ml_round_shift(largest, ML_EXEMPLAR_CORRELATION_BITS) *
               mixture->parts[p].window[channel].correlations[rank];
    }
    return sum;
}

void ml_mixture_render(const ml_mixture *mixture, const ml_setup *setup, ml_moments *moments)
{
    int32_t *amplitudes = moments->amplitudes;
    for (size_t i = 0; i < setup->channel_count; i++) {
        amplitudes[i] = root_of_powers(mixture, i);
    }
    for (size_t i = 0; i < setup->channel_count; i++) {
        for (size_t n = 0; n < ML_NEIGHBOURS; n++) {
            const size_t other = ml_neighbour(setup, i, n);
            moments->correlations[i][n] = ml_correlation(mean_product(mixture, i, n, other),
                                                         amplitudes[i], amplitudes[other]);
        }
    }
    for (size_t i = 0; i < setup->channel_count; i++) {
        const int64_t amplitude =
            mixture->adds_amplitudes ? sum_of_amplitudes(mixture, i) : amplitudes[i];
        amplitudes[i] = ml_clamp(ml_scale(amplitude, DROPPED_BITS), 0, INT32_MAX);
    }
}

void ml_mean_window(const ml_movement *movement, const ml_setup *setup, ml_moments *moments)
{
    const size_t count = movement->head->bank_count;
    const int32_t gain = (int32_t)ml_sqrt(UNITY * UNITY / count);
    ml_part parts[ML_BANK_WINDOWS];
    ml_mixture mixture = {.parts = parts};
    for (size_t slot = 0; slot < count; slot++) {
        ml_mixture_add(&mixture, setup, movement, slot, gain);
    }
    ml_mixture_render(&mixture, setup, moments);
}
