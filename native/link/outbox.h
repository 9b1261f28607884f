/* Frames waiting for the link. A client that stops reading loses frames, and delays nothing. */
#pragma once

#include "link/frame.h"

enum {
    ML_OUTBOX_BYTES = 3072
};

/* All zero is a valid start. */
typedef struct {
    uint32_t dropped_frames;
    uint16_t size;
    uint8_t bytes[ML_OUTBOX_BYTES];
} ml_outbox;

/* Queues the frame as ml_frame_write does, or else drops it whole. Frames sent unasked never take
 * the room that a reply may need. */
void ml_outbox_post(ml_outbox *outbox, const ml_frame *frame, const uint8_t *data,
                    size_t data_size);

/* Forgets the first `size` bytes, which have been sent. */
void ml_outbox_consume(ml_outbox *outbox, size_t size);
