/* Names in fixed fields of ML_NAME_BYTES. C only. */
#pragma once

#include "myoloop/common.h"

/* Free of control characters, and padded with zeros to the end, of which there is at least one. */
static inline bool ml_name_is_valid(const char *name)
{
    bool has_ended = false;
    for (size_t i = 0; i < ML_NAME_BYTES; i++) {
        const uint8_t byte = (uint8_t)name[i];
        if (byte != 0 && (has_ended || byte < 0x20 || byte == 0x7F)) {
            return false;
        }
        has_ended = byte == 0;
    }
    return has_ended;
}
