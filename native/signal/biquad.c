#include "signal/biquad.h"

#include "base/fixed.h"

enum {
    UNITY = 1 << ML_COEFFICIENT_BITS
};

bool ml_biquad_is_valid(const ml_biquad *section)
{
    const int64_t margin = (int64_t)UNITY + section->a2;
    return ml_magnitude(section->b0) <= 2 * UNITY && ml_magnitude(section->b1) <= 2 * UNITY &&
           ml_magnitude(section->b2) <= 2 * UNITY && section->a2 < UNITY &&
           ml_within(section->a1, 1 - margin, margin - 1);
}

void ml_biquad_prime(const ml_biquad *section, ml_biquad_state *states, const int32_t *row,
                     size_t channels)
{
    const int64_t numerator = (int64_t)section->b0 + section->b1 + section->b2;
    const int64_t denominator = ml_max(UNITY + section->a1 + section->a2, 1); /* as it is stable */
    for (size_t i = 0; i < channels; i++) {
        const int32_t x = row[i];
        const int32_t y = ml_saturate(ml_round_divide(x * numerator, denominator), ML_FILTER_LIMIT);
        states[i] = (ml_biquad_state){x, x, y, y, UNITY / 2};
    }
}

void ml_biquad_step(const ml_biquad *section, ml_biquad_state *states, int32_t *row,
                    size_t channels)
{
    const int64_t b0 = section->b0, b1 = section->b1, b2 = section->b2;
    const int64_t a1 = section->a1, a2 = section->a2;
    for (size_t i = 0; i < channels; i++) {
        const ml_biquad_state past = states[i];
        const int64_t sum = past.remainder + b0 * row[i] + b1 * past.x1 + b2 * past.x2 -
                            a1 * past.y1 - a2 * past.y2;
        const int32_t y = ml_saturate(sum >> ML_COEFFICIENT_BITS, ML_FILTER_LIMIT);
        states[i] = (ml_biquad_state){row[i], past.x1, y, past.y1, (int32_t)(sum & (UNITY - 1))};
        row[i] = y;
    }
}
