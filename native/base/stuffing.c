#include "base/stuffing.h"

enum {
    ESCAPE = 0x7D,
    ESCAPE_MASK = 0x20
};

size_t ml_stuff(uint8_t *out, const uint8_t *bytes, size_t size)
{
    size_t written = 0;
    for (size_t i = 0; i < size; i++) {
        if (bytes[i] == ML_FRAME_FLAG || bytes[i] == ESCAPE) {
            out[written++] = ESCAPE;
            out[written++] = bytes[i] ^ ESCAPE_MASK;
        } else {
            out[written++] = bytes[i];
        }
    }
    return written;
}

size_t ml_unstuff(ml_unstuffer *state, uint8_t byte, uint8_t *frame, size_t capacity)
{
    if (byte == ML_FRAME_FLAG) {
        const size_t size = state->has_overrun || state->is_escaped ? 0 : state->size;
        *state = (ml_unstuffer){0};
        return size;
    }
    if (byte == ESCAPE && !state->is_escaped) {
        state->is_escaped = true;
    } else if (state->size < capacity) {
        frame[state->size++] = state->is_escaped ? byte ^ ESCAPE_MASK : byte;
        state->is_escaped = false;
    } else {
        state->has_overrun = true;
    }
    return 0;
}
