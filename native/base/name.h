/* Names in fixed fields of ML_NAME_BYTES. C only.
 *
 * They end up in CSV headers and on terminals, so they are single words: no formula, separator or
 * control character can hide in one. */
#pragma once

#include "base/fixed.h"
#include "myoloop/common.h"

/* Any part of a UTF-8 sequence counts as a letter. */
static inline bool ml_name_allows(uint8_t byte, bool is_first)
{
    const bool is_letter = ml_within(byte | 0x20, 'a', 'z') || byte >= 0x80;
    return is_letter || (!is_first && (ml_within(byte, '0', '9') || byte == '_' || byte == '-'));
}

/* A word or nothing, padded to the end with zeros, of which there is at least one. */
static inline bool ml_name_is_valid(const char *name)
{
    bool has_ended = false;
    for (size_t i = 0; i < ML_NAME_BYTES; i++) {
        const uint8_t byte = (uint8_t)name[i];
        if (byte != 0 && (has_ended || !ml_name_allows(byte, i == 0))) {
            return false;
        }
        has_ended = byte == 0;
    }
    return has_ended;
}
