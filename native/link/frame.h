/* Link frames to and from bytes. The device and its client both use this. */
#pragma once

#include "base/stuffing.h"
#include "myoloop/link.h"

typedef struct {
    uint8_t type;
    uint8_t sequence;
    const uint8_t *payload;
    size_t size;
} ml_frame;

/* All zero is a valid start. */
typedef struct {
    ml_unstuffer unstuffer;
    uint32_t bad_frames;
    uint8_t bytes[ML_LINK_FRAME_BYTES];
} ml_frame_reader;

/* Writes the frame, whose payload is followed by `data`. Returns how many bytes that took: at most
 * ML_LINK_WIRE_BYTES, for a payload and data that fit ML_LINK_PAYLOAD_BYTES together. */
size_t ml_frame_write(uint8_t *out, const ml_frame *frame, const uint8_t *data, size_t data_size);

/* Reads up to the end of the first good frame, and returns how many bytes that took. If there was
 * none, frame->payload is NULL; otherwise it lasts until the next call. */
size_t ml_frame_read(ml_frame_reader *reader, const uint8_t *bytes, size_t size, ml_frame *frame);
