#include "base/elementary.h"

#include "base/fixed.h"

enum {
    SERIES_BITS = 29,
};

/* Least-squares polynomials on 0..1 that are exact at both ends, highest power first. */
static const int32_t LOG2_OF_ONE_PLUS[] = {23753178,   -102683279, 222025677,
                                           -380304404, 774079740,  0};
static const int32_t TWO_TO_THE[] = {7349470, 27791689, 129675590, 372054163, 536870912};
static const int32_t QUARTER_COSINE_OF_ROOT[] = {-10251545, 135621582, -662240948, 536870912};

/* Q29 in and out. No partial sum of the series above passes 2. */
static int32_t polynomial(const int32_t *series, size_t size, int32_t x)
{
    int32_t sum = 0;
    for (size_t i = 0; i < size / sizeof *series; i++) {
        sum = (int32_t)((int64_t)sum * x >> SERIES_BITS) + series[i];
    }
    return sum;
}

int32_t ml_log2(uint64_t value)
{
    const int whole = ml_highest_bit(value);
    const int32_t fraction = (int32_t)(value << (63 - whole) << 1 >> (64 - SERIES_BITS));
    const int32_t part = polynomial(LOG2_OF_ONE_PLUS, sizeof LOG2_OF_ONE_PLUS, fraction);
    return (whole << ML_LOG_BITS) + (part >> (SERIES_BITS - ML_LOG_BITS));
}

int32_t ml_exp2(int32_t exponent)
{
    const int32_t bounded = ml_clamp(exponent, -(16 << ML_LOG_BITS), 2 << ML_LOG_BITS);
    const int32_t fraction = (bounded & ((1 << ML_LOG_BITS) - 1)) << (SERIES_BITS - ML_LOG_BITS);
    const int32_t mantissa = polynomial(TWO_TO_THE, sizeof TWO_TO_THE, fraction);
    return (int32_t)ml_round_shift(mantissa, SERIES_BITS - ML_ONE_BITS - (bounded >> ML_LOG_BITS));
}

int32_t ml_cos(uint32_t turns)
{
    const uint32_t half = 1u << 31, quarter = 1u << 30;
    const uint32_t from_zero = turns > half ? 0 - turns : turns;
    const uint32_t from_peak = from_zero > quarter ? half - from_zero : from_zero;
    const int64_t quarters = from_peak >> (30 - SERIES_BITS);
    const int32_t square = (int32_t)(quarters * quarters >> SERIES_BITS);
    const int32_t size = polynomial(QUARTER_COSINE_OF_ROOT, sizeof QUARTER_COSINE_OF_ROOT, square);
    return (int32_t)ml_round_shift(from_zero > quarter ? -size : size, SERIES_BITS - ML_ONE_BITS);
}

uint32_t ml_sqrt(uint64_t value)
{
    uint64_t root = 0;
    for (uint64_t bit = (uint64_t)1 << (ml_highest_bit(value) & ~1); bit; bit >>= 2) {
        const uint64_t trial = root + bit;
        const uint64_t fits = 0 - (uint64_t)(value >= trial); /* a mask: a branch would be random */
        value -= trial & fits;
        root = (root >> 1) + (bit & fits);
    }
    return (uint32_t)root;
}
