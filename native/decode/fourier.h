/* Random Fourier features of the amplitudes: cos(frequencies . amplitudes / sigma + phase).
 *
 * Format: an amplitude over sigma is Q27 turns, and a frequency Q5, so an angle is Q32 turns.
 * Headroom: an amplitude is below 2^31 and its gain below 2^32. Angles are unsigned and wrap, as
 * angles should. */
#pragma once

#include "myoloop/calibration.h"

enum {
    ML_FREQUENCY_BITS = 5,
};

/* Writes feature_count values in Q14. */
void ml_fourier_features(const ml_setup *setup, const ml_basis *basis, uint32_t sigma,
                         const int32_t *amplitudes, int32_t *features);
