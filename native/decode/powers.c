#include "decode/powers.h"

#include "base/fixed.h"
#include "calibration/layout.h"
#include "decode/roots.h"

enum {
    POWER_BITS = 50,
    PLAIN_POWER_BITS = 38, /* up to which a product with any gain fits, and needs no limit */
};

static const int64_t POWER_LIMIT = (int64_t)1 << POWER_BITS;

ML_INLINE int64_t scaled(int64_t power, int32_t gain)
{
    const int64_t unity = 1 << ML_FACTOR_BITS;
    if (ML_RARELY(!ML_FITS(power, PLAIN_POWER_BITS))) {
        return ml_saturate_wide(power / unity * gain + power % unity * gain / unity, POWER_LIMIT);
    }
    return power * (uint32_t)gain / unity;
}

int64_t ml_power_scaled(int64_t power, int32_t gain)
{
    return scaled(power, gain);
}

/* Only -1 times the lowest word would not fit, and an amplitude is never that. */
ML_INLINE int32_t times_ratio(int32_t amplitude, int16_t ratio)
{
    return (int32_t)((int64_t)amplitude * ratio >> ML_CORRELATION_BITS);
}

void ml_powers_of(ml_powers *powers, const ml_setup *setup, const ml_moments *moments)
{
    for (size_t i = 0; i < setup->channel_count; i++) {
        int32_t root = moments->amplitudes[i];
        powers[i][0] = ml_power_of_root(root);
        for (size_t n = 0; n < ML_NEIGHBOURS; n++) {
            const int64_t shared = times_ratio(moments->amplitudes[i], moments->correlations[i][n]);
            powers[i][ML_POWER_KINDS + n] =
                shared * moments->amplitudes[ml_neighbour(setup, i, n)] >> ML_POWER_DROPPED_BITS;
        }
        for (size_t n = 0; n < ML_DIFFERENCES; n++) {
            root = times_ratio(root, moments->ratios[i][n]);
            powers[i][1 + n] = (int64_t)(ml_square(root) >> ML_POWER_DROPPED_BITS);
        }
    }
}

void ml_powers_add(ml_powers *sum, ml_powers *part, size_t channels, int32_t gain, size_t turn)
{
    for (size_t i = 0; i < channels; i++) {
        const int64_t *one = part[(i + channels - turn / 2 % channels) % channels];
        const int64_t *other = part[(i + channels - (turn + 1) / 2 % channels) % channels];
        ML_UNROLL(5)
        for (size_t n = 0; n < ML_MOMENT_KINDS; n++) {
            const int64_t power = turn % 2 ? (one[n] + other[n]) / 2 : one[n];
            const int64_t total = sum[i][n] + scaled(power, gain);
            sum[i][n] = ML_RARELY(!ML_FITS(total, POWER_BITS))
                            ? ml_saturate_wide(total, POWER_LIMIT)
                            : total;
        }
    }
}
