#include "decode/powers.h"

#include "base/elementary.h"
#include "base/fixed.h"
#include "calibration/layout.h"

static const int64_t POWER_LIMIT = (int64_t)1 << 50;

int64_t ml_power_of_root(int32_t root)
{
    return root * (root < 0 ? -(int64_t)root : root) / (1 << ML_POWER_DROPPED_BITS);
}

int32_t ml_root_of_power(int64_t power)
{
    const int32_t root =
        ml_clamp(ml_sqrt(ml_magnitude(power) << ML_POWER_DROPPED_BITS), 0, INT32_MAX);
    return power < 0 ? -root : root;
}

int64_t ml_power_scaled(int64_t power, int32_t gain)
{
    const int64_t unity = 1 << ML_FACTOR_BITS;
    return ml_saturate_wide(power / unity * gain + power % unity * gain / unity, POWER_LIMIT);
}

static int32_t times_ratio(int32_t amplitude, int16_t ratio)
{
    return ml_saturate((int64_t)amplitude * ratio >> ML_CORRELATION_BITS, INT32_MAX);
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
        for (size_t n = 0; n < ML_MOMENT_KINDS; n++) {
            const int64_t added = ml_power_scaled((one[n] + other[n]) / 2, gain);
            sum[i][n] = ml_saturate_wide(sum[i][n] + added, POWER_LIMIT);
        }
    }
}
