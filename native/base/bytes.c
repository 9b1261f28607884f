#include "base/bytes.h"

enum {
    WORD = sizeof(uint32_t)
};

void ml_copy(void *to, const void *from, size_t size)
{
    uint8_t *out = to;
    const uint8_t *in = from;
    for (; size >= WORD; size -= WORD, in += WORD, out += WORD) {
        ml_put_u32(out, ml_get_u32(in));
    }
    while (size-- > 0) {
        *out++ = *in++;
    }
}

void ml_copy_aligned(void *to, const void *from, size_t size)
{
    for (size_t i = 0; i < size / sizeof(uint64_t); i++) {
        ((uint64_t *)to)[i] = ((const uint64_t *)from)[i];
    }
}

void ml_zero(void *memory, size_t size)
{
    uint8_t *out = memory;
    ML_UNROLL(4)
    for (; size >= WORD; size -= WORD, out += WORD) {
        ml_put_u32(out, 0);
    }
    while (size-- > 0) {
        *out++ = 0;
    }
}

bool ml_equal(const void *a, const void *b, size_t size)
{
    const uint8_t *one = a, *other = b;
    for (; size >= WORD && ml_get_u32(one) == ml_get_u32(other); size -= WORD) {
        one += WORD;
        other += WORD;
    }
    while (size > 0 && *one++ == *other++) {
        size--;
    }
    return size == 0;
}

bool ml_is_zero(const void *memory, size_t size)
{
    const uint8_t *bytes = memory;
    while (size > 0 && bytes[size - 1] == 0) {
        size--;
    }
    return size == 0;
}

uint8_t ml_byte_sum(const uint8_t *bytes, size_t size)
{
    uint8_t total = 0;
    for (size_t i = 0; i < size; i++) {
        total = (uint8_t)(total + bytes[i]);
    }
    return total;
}
