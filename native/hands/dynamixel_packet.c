#include "hands/dynamixel_packet.h"

#include "base/bytes.h"

enum {
    HEADER = 0x00FDFFFF, /* read as a little-endian word, like `recent` */
    STUFFING = 0xFD,
    ID_AT = 4,
    LENGTH_AT = 5,
    BODY_AT = 7,
    CRC_BYTES = 2,
};

/* Polynomial 0x8005, unreflected and from zero, four bits at a time. */
static uint16_t crc16(const uint8_t *bytes, size_t size)
{
    static const uint16_t REMAINDERS[16] = {
        0x0000, 0x8005, 0x800F, 0x000A, 0x801B, 0x001E, 0x0014, 0x8011,
        0x8033, 0x0036, 0x003C, 0x8039, 0x0028, 0x802D, 0x8027, 0x0022,
    };
    uint16_t crc = 0;
    for (size_t i = 0; i < size; i++) {
        crc = (uint16_t)(crc << 4 ^ REMAINDERS[crc >> 12 ^ bytes[i] >> 4]);
        crc = (uint16_t)(crc << 4 ^ REMAINDERS[crc >> 12 ^ (bytes[i] & 0x0F)]);
    }
    return crc;
}

/* Whether the first `size` bytes of a body end as a header begins. */
static bool needs_stuffing(const uint8_t *body, size_t size)
{
    return size >= 3 && body[size - 3] == 0xFF && body[size - 2] == 0xFF && body[size - 1] == 0xFD;
}

size_t ml_dxl_encode(uint8_t *out, uint8_t id, const uint8_t *body, size_t size)
{
    size_t end = BODY_AT;
    for (size_t i = 0; i < size; i++) {
        out[end++] = body[i];
        if (needs_stuffing(body, i + 1)) {
            out[end++] = STUFFING;
        }
    }
    ml_put_u32(out, HEADER);
    out[ID_AT] = id;
    ml_put_u16(&out[LENGTH_AT], (uint16_t)(end - BODY_AT + CRC_BYTES));
    ml_put_u16(&out[end], crc16(out, end));
    return end + CRC_BYTES;
}

/* Works in place, and returns the new size. */
static uint8_t unstuff(uint8_t *body, size_t size)
{
    uint8_t kept = 0;
    for (size_t i = 0; i < size; i++) {
        body[kept++] = body[i];
        if (needs_stuffing(body, kept)) {
            i++;
        }
    }
    return kept;
}

static ml_dxl_verdict append(ml_dxl_parser *parser, uint8_t byte, ml_dxl_packet *packet)
{
    uint8_t *bytes = parser->bytes;
    bytes[parser->size++] = byte;
    if (parser->size < BODY_AT) {
        return ML_DXL_PENDING;
    }
    /* No CRC has vouched for the length yet, so it is bounded before it is believed. */
    const size_t size = BODY_AT + (size_t)ml_get_u16(&bytes[LENGTH_AT]);
    if (size <= ML_DXL_FRAMING_BYTES || size > sizeof parser->bytes) {
        return ML_DXL_DAMAGED;
    }
    if (parser->size < size) {
        return ML_DXL_PENDING;
    }
    if (crc16(bytes, size - CRC_BYTES) != ml_get_u16(&bytes[size - CRC_BYTES])) {
        return ML_DXL_DAMAGED;
    }
    packet->id = bytes[ID_AT];
    packet->body = &bytes[BODY_AT];
    packet->size = unstuff(&bytes[BODY_AT], size - ML_DXL_FRAMING_BYTES);
    return ML_DXL_COMPLETE;
}

ml_dxl_verdict ml_dxl_parse(ml_dxl_parser *parser, uint8_t byte, ml_dxl_packet *packet)
{
    const bool was_inside = parser->size > 0;
    const ml_dxl_verdict verdict = was_inside ? append(parser, byte, packet) : ML_DXL_PENDING;
    if (verdict != ML_DXL_PENDING) {
        parser->size = 0;
    }
    parser->recent = parser->recent >> 8 | (uint32_t)byte << 24;
    /* A CRC is not stuffed, so a sound packet can end in what looks like a header. */
    if (parser->recent != HEADER || verdict == ML_DXL_COMPLETE) {
        return verdict;
    }
    ml_put_u32(parser->bytes, HEADER);
    parser->size = ID_AT;
    return was_inside ? ML_DXL_DAMAGED : ML_DXL_PENDING;
}
