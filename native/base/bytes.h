/* Little-endian fields and block copies, with no C library. C only. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

static inline uint16_t ml_get_u16(const uint8_t *bytes)
{
    return (uint16_t)(bytes[0] | bytes[1] << 8);
}

static inline uint32_t ml_get_u32(const uint8_t *bytes)
{
    return ml_get_u16(bytes) | (uint32_t)ml_get_u16(bytes + 2) << 16;
}

static inline void ml_put_u16(uint8_t *bytes, uint16_t value)
{
    bytes[0] = (uint8_t)value;
    bytes[1] = (uint8_t)(value >> 8);
}

static inline void ml_put_u32(uint8_t *bytes, uint32_t value)
{
    ml_put_u16(bytes, (uint16_t)value);
    ml_put_u16(bytes + 2, (uint16_t)(value >> 16));
}

/* Copies upwards from the first byte, so `to` may overlap `from` if it lies below it. */
static inline void ml_copy(void *to, const void *from, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        ((uint8_t *)to)[i] = ((const uint8_t *)from)[i];
    }
}

/* Faster, for addresses and a size that are multiples of 8. */
static inline void ml_copy_aligned(void *to, const void *from, size_t size)
{
    for (size_t i = 0; i < size / sizeof(uint64_t); i++) {
        ((uint64_t *)to)[i] = ((const uint64_t *)from)[i];
    }
}

static inline void ml_zero(void *memory, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        ((uint8_t *)memory)[i] = 0;
    }
}

static inline bool ml_equal(const void *a, const void *b, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        if (((const uint8_t *)a)[i] != ((const uint8_t *)b)[i]) {
            return false;
        }
    }
    return true;
}
