/* Reads a fuzzer's input piece by piece. Past its end, it is all zeros. */
#pragma once

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"

typedef struct {
    const uint8_t *bytes;
    size_t size;
} input;

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static inline input take(input *from, size_t size)
{
    const input piece = {from->bytes, size < from->size ? size : from->size};
    *from = (input){from->bytes + piece.size, from->size - piece.size};
    return piece;
}

static inline uint8_t take_u8(input *from)
{
    return from->size ? *take(from, 1).bytes : 0;
}

static inline uint16_t take_u16(input *from)
{
    const uint8_t low = take_u8(from);
    return (uint16_t)(low | take_u8(from) << 8);
}

static inline uint32_t take_u32(input *from)
{
    const uint16_t low = take_u16(from);
    return low | (uint32_t)take_u16(from) << 16;
}

/* A 16-bit size, and then that many bytes. */
static inline input take_block(input *from, size_t most_bytes)
{
    return take(from, take_u16(from) % (most_bytes + 1));
}
