/* Elementary functions on integers. */
#pragma once

#include <stdint.h>

/* The square root, rounded down. */
uint32_t ml_sqrt(uint64_t value);
