/* Repeatable random numbers: a Weyl sequence, through MurmurHash3's finaliser. C only. */
#pragma once

#include <stdint.h>

typedef struct {
    uint32_t state; /* starts as the seed */
} ml_random;

static const uint32_t ML_RANDOM_STEP = 0x9E3779B9u;

/* As if so many numbers had been drawn already. */
static inline ml_random ml_random_at(uint32_t seed, uint32_t drawn)
{
    return (ml_random){seed + drawn * ML_RANDOM_STEP};
}

static inline uint32_t ml_random_next(ml_random *random)
{
    uint32_t value = random->state += ML_RANDOM_STEP;
    value = (value ^ value >> 16) * 0x85EBCA6Bu;
    value = (value ^ value >> 13) * 0xC2B2AE35u;
    return value ^ value >> 16;
}

/* From `low` up to, but not including, `high`. They must be less than 2^31 apart. */
static inline int32_t ml_random_between(ml_random *random, int32_t low, int32_t high)
{
    return low + (int32_t)((int64_t)(high - low) * ml_random_next(random) >> 32);
}
