#include "link/outbox.h"

#include "base/bytes.h"

void ml_outbox_post(ml_outbox *outbox, const ml_frame *frame, const uint8_t *data, size_t data_size)
{
    const size_t at_worst =
        ML_LINK_WIRE_BYTES - 2 * (ML_LINK_PAYLOAD_BYTES - frame->size - data_size);
    const size_t reserved = frame->sequence == 0 ? ML_LINK_WIRE_BYTES : 0;
    if (outbox->size + at_worst + reserved > sizeof outbox->bytes) {
        outbox->dropped_frames++;
        return;
    }
    outbox->size += (uint16_t)ml_frame_write(outbox->bytes + outbox->size, frame, data, data_size);
}

void ml_outbox_consume(ml_outbox *outbox, size_t size)
{
    const size_t sent = size < outbox->size ? size : outbox->size;
    outbox->size -= (uint16_t)sent;
    ml_copy(outbox->bytes, outbox->bytes + sent, outbox->size);
}
