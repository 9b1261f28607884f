/* Second-order filter sections, in direct form I.
 *
 * Format: signals are Q5 counts within +-2^30, so a full-scale sample (2^28) has room for a gain
 * of 4. Coefficients are Q29 within +-2^30, since a numerator of 2.0 does not fit Q30.
 * Headroom: five products of at most 2^60 and a remainder below 2^29 sum to less than 2^63. The
 * output saturates.
 * Rounding: the bits shifted out are carried into the next sample. That puts a zero at DC into the
 * rounding noise, exactly where poles close to 1 would amplify it thousands of times. */
#pragma once

#include "myoloop/calibration.h"

enum {
    ML_FILTER_BITS = 5,
    ML_FILTER_LIMIT = 1073741824,
};

typedef struct {
    int32_t x1, x2, y1, y2;
    int32_t remainder;
} ml_biquad_state;

/* Within the coefficients' range, and stable. */
bool ml_biquad_is_valid(const ml_biquad *section);

/* Sets each channel's state as if its value in `row` had always been the input, so that a DC offset
 * causes no transient. */
void ml_biquad_prime(const ml_biquad *section, ml_biquad_state *states, const int32_t *row,
                     size_t channels);

/* Filters one sample of each channel, in place. */
void ml_biquad_step(const ml_biquad *section, ml_biquad_state *states, int32_t *row,
                    size_t channels);
