#include "decode/fourier.h"

#include "base/elementary.h"
#include "base/fixed.h"

static const uint64_t TURNS_IN_A_RADIAN = 683565276; /* Q32 */

void ml_fourier_features(const ml_setup *setup, const ml_basis *basis, uint32_t sigma,
                         const int32_t *amplitudes, int32_t *features)
{
    const int spare_bits = ml_bit_length(sigma);
    const uint64_t gain = (TURNS_IN_A_RADIAN << spare_bits) / (sigma ? sigma : 1);

    uint32_t *angles = (uint32_t *)features;
    for (size_t row = 0; row < setup->feature_count; row++) {
        angles[row] = (uint32_t)basis->offsets[row] << 16;
    }
    for (size_t i = 0; i < setup->channel_count; i++) {
        const uint32_t turns =
            (uint32_t)((uint64_t)amplitudes[i] * gain >> (spare_bits + ML_FREQUENCY_BITS));
        for (size_t row = 0; row < setup->feature_count; row++) {
            angles[row] += (uint32_t)basis->vectors[row * setup->channel_count + i] * turns;
        }
    }
    for (size_t row = 0; row < setup->feature_count; row++) {
        features[row] = ml_cos(angles[row]);
    }
}
