#include "decode/shares.h"

#include "base/elementary.h"
#include "base/fixed.h"
#include "calibration/layout.h"
#include "decode/roots.h"

enum {
    UNITY = 1 << ML_FACTOR_BITS,
    PARTS = ML_MAX_DOFS_AT_ONCE,
    SUM_BITS = 18,
    PRIOR = 820, /* Q16, for each channel: draws the parts towards equal */
    SWEEPS = 6,
    LIFT = UNITY * 13 / 10, /* real parts differ more in their signal than in what is meant */
    LEAST = UNITY * 3 / 10, /* of the strongest: a part that was chosen does move */
};

typedef struct {
    size_t count;
    size_t directions[PARTS];
    int32_t gram[PARTS][PARTS], cross[PARTS]; /* Q16 */
} problem;

static uint64_t part_power(const ml_clouds *clouds, size_t direction, size_t channel)
{
    const int32_t root = clouds->rises[direction * clouds->setup->channel_count + channel];
    return ml_square(root) >> ML_POWER_DROPPED_BITS;
}

static uint64_t own_power(const ml_clouds *clouds, ml_powers *window, size_t channel)
{
    const int64_t rise = window[channel][0] - ml_power_of_root(clouds->references[channel].rest[0]);
    return rise > 0 && ml_clouds_use_channel(clouds, channel) ? (uint64_t)rise : 0;
}

/* `total` is scaled to between 2^17 and 2^18. */
static uint32_t scaled(uint64_t power, uint64_t total)
{
    const int excess = ml_bit_length(total) - SUM_BITS;
    const uint64_t kept = power >> ml_max(excess, 0), most = 1 << SUM_BITS;
    const uint64_t raised = (kept < most ? kept : most) << ml_max(-excess, 0);
    return (uint32_t)(raised < most ? raised : most);
}

static void set_up(problem *parts, const ml_clouds *clouds, ml_powers *window)
{
    const size_t channels = clouds->setup->channel_count;
    uint64_t own_total = 1, part_total = 1;
    for (size_t i = 0; i < channels; i++) {
        own_total += own_power(clouds, window, i);
        for (size_t p = 0; p < parts->count; p++) {
            part_total += part_power(clouds, parts->directions[p], i);
        }
    }
    const uint32_t gain =
        scaled(own_total, own_total) * UNITY / (scaled(part_total, part_total) + 1);
    for (size_t i = 0; i < channels; i++) {
        const ml_channel_reference *reference = &clouds->references[i];
        const uint64_t noise = (ml_square(reference->rest[0]) >> ML_POWER_DROPPED_BITS) +
                               (ml_square(reference->floors[0]) >> ML_POWER_DROPPED_BITS);
        const uint32_t own = scaled(own_power(clouds, window, i), own_total);
        uint32_t columns[PARTS] = {0}, size = own + 2 * scaled(noise, own_total) + 1;
        for (size_t p = 0; p < parts->count; p++) {
            columns[p] =
                scaled(part_power(clouds, parts->directions[p], i), part_total) * gain / UNITY;
            size += columns[p];
        }
        for (size_t p = 0; p < parts->count; p++) {
            columns[p] = (uint32_t)ml_clamp(columns[p] * UNITY / size, 0, UNITY);
            parts->cross[p] += ml_clamp(columns[p] * (own * UNITY / size) >> 8, 0, 1 << 16);
            for (size_t q = 0; q <= p; q++) {
                parts->gram[p][q] += ml_clamp(columns[p] * columns[q] >> 8, 0, 1 << 16);
            }
        }
    }
}

/* By Gauss and Seidel. The result is each part's power, where 1 is an equal share. */
static void solve(const problem *parts, int32_t prior, int32_t *powers)
{
    for (size_t sweep = 0; sweep < SWEEPS; sweep++) {
        for (size_t p = 0; p < parts->count; p++) {
            int64_t left = ((int64_t)parts->cross[p] + prior) * UNITY;
            for (size_t q = 0; q < parts->count; q++) {
                left -= q == p ? 0 : (int64_t)parts->gram[p > q ? p : q][p > q ? q : p] * powers[q];
            }
            powers[p] = ml_clamp(left / ((int64_t)parts->gram[p][p] + prior), 0, 16 * UNITY);
        }
    }
}

void ml_find_shares(const ml_clouds *clouds, ml_powers *window, unsigned directions,
                    int32_t *shares)
{
    problem parts = {0};
    for (size_t dof = 0; dof < clouds->setup->dof_count; dof++) {
        shares[dof] = UNITY;
        if (directions >> 2 * dof & 3 && parts.count < PARTS) {
            parts.directions[parts.count++] = 2 * dof + !(directions >> 2 * dof & 1);
        }
    }
    if (parts.count < 2) {
        return;
    }
    int32_t found[PARTS] = {UNITY, UNITY, UNITY, UNITY}, strongest = 1;
    set_up(&parts, clouds, window);
    solve(&parts, PRIOR * clouds->setup->channel_count, found);
    for (size_t p = 0; p < parts.count; p++) {
        found[p] = ml_clamp(ml_sqrt((uint64_t)found[p] * UNITY), 0, 4 * UNITY);
        strongest = ml_max(strongest, found[p]);
    }
    for (size_t p = 0; p < parts.count; p++) {
        shares[parts.directions[p] / 2] =
            ml_clamp(ml_by_factor(found[p], LIFT), ml_by_factor(strongest, LEAST), strongest);
    }
}
