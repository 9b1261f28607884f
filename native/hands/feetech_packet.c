#include "hands/feetech_packet.h"

#include "base/bytes.h"

enum {
    HEADER = 0xFF, /* twice, and never an ID */
    LENGTH_AT = 3, /* it counts the body and the checksum */
};

static uint8_t checksum(const uint8_t *packet, size_t body_size)
{
    return (uint8_t)~ml_byte_sum(&packet[ML_STS_ID_AT], ML_STS_BODY_AT - ML_STS_ID_AT + body_size);
}

size_t ml_sts_seal(uint8_t *packet, uint8_t id, size_t body_size)
{
    packet[0] = packet[1] = HEADER;
    packet[ML_STS_ID_AT] = id;
    packet[LENGTH_AT] = (uint8_t)(body_size + 1);
    packet[ML_STS_BODY_AT + body_size] = checksum(packet, body_size);
    return ML_STS_FRAMING_BYTES + body_size;
}

int ml_sts_parse(ml_sts_parser *parser, uint8_t byte)
{
    if (parser->size < ML_STS_ID_AT) {
        parser->size = byte == HEADER ? parser->size + 1 : 0;
        return 0;
    }
    if (parser->size == ML_STS_ID_AT && byte == HEADER) {
        return 0;
    }
    parser->bytes[parser->size++] = byte;
    if (parser->size < ML_STS_BODY_AT) {
        return 0;
    }
    /* No checksum has vouched for the length yet, so it is bounded before it is believed. */
    const int body_size = parser->bytes[LENGTH_AT] - 1, size = ML_STS_FRAMING_BYTES + body_size;
    const bool fits = body_size > 0 && size <= ML_STS_LONGEST_PACKET;
    if (fits && parser->size < size) {
        return 0;
    }
    parser->size = 0;
    return fits && byte == checksum(parser->bytes, (size_t)body_size) ? body_size : ML_STS_DAMAGED;
}
