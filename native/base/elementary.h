/* Elementary functions on integers. Each takes any value, and is good to a step or two. */
#pragma once

#include "myoloop/common.h"

enum {
    ML_LOG_BITS = 16,
};

/* The square root, rounded down. */
uint32_t ml_sqrt(uint64_t value);

/* In Q16. That of 0 is taken as 0. */
int32_t ml_log2(uint64_t value);

/* From a Q16 exponent to Q14, saturating at 4. */
int32_t ml_exp2(int32_t exponent);

/* From Q32 turns to Q14. */
int32_t ml_cos(uint32_t turns);
