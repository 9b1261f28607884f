/* Hands out the caller's memory piece by piece. C only.
 *
 * With no base it only counts, so one function both sizes a stage and places it. */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct ml_arena {
    uint8_t *base;
    size_t used;
};

static inline size_t ml_align(size_t size)
{
    return (size + 7) & ~(size_t)7;
}

static inline void *ml_arena_take(struct ml_arena *arena, size_t size)
{
    void *piece = arena->base ? arena->base + arena->used : NULL;
    arena->used += ml_align(size);
    return piece;
}
