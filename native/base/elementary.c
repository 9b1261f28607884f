#include "base/elementary.h"

#include "base/fixed.h"

uint32_t ml_sqrt(uint64_t value)
{
    uint64_t root = 0;
    for (uint64_t bit = (uint64_t)1 << (ml_bit_length(value >> 1) & ~1); bit; bit >>= 2) {
        const uint64_t trial = root + bit;
        const uint64_t fits = 0 - (uint64_t)(value >= trial); /* a mask: a branch would be random */
        value -= trial & fits;
        root = (root >> 1) + (bit & fits);
    }
    return (uint32_t)root;
}
