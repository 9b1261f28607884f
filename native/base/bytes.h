/* Little-endian fields and block copies, with no C library. C only. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/cpu.h" /* for 32-bit fields */

static inline uint16_t ml_get_u16(const uint8_t *bytes)
{
    return (uint16_t)(bytes[0] | bytes[1] << 8);
}

static inline void ml_put_u16(uint8_t *bytes, uint16_t value)
{
    bytes[0] = (uint8_t)value;
    bytes[1] = (uint8_t)(value >> 8);
}

/* Copies upwards from the first byte, so `to` may overlap `from` if it lies below it. */
void ml_copy(void *to, const void *from, size_t size);

/* Faster, for addresses and a size that are multiples of 8. */
void ml_copy_aligned(void *to, const void *from, size_t size);

void ml_zero(void *memory, size_t size);
bool ml_equal(const void *a, const void *b, size_t size);
bool ml_is_zero(const void *memory, size_t size);

/* Modulo 256. */
uint8_t ml_byte_sum(const uint8_t *bytes, size_t size);
