/* The clock of the host platform. C only. */
#pragma once

#include <stdint.h>
#include <time.h>

enum {
    ML_NS_PER_S = 1000000000
};

static inline int64_t ml_now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * ML_NS_PER_S + now.tv_nsec;
}
