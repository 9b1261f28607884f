/* Packets of the Dynamixel Protocol 2.0.
 *
 * FF FF FD 00, ID, length (2), body, CRC (2). The body is an instruction and its parameters, with
 * an FD added after each FF FF FD. The length and the CRC cover the bytes as they are sent. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    ML_DXL_FRAMING_BYTES = 9,
    ML_DXL_LONGEST_PACKET = 40, /* room for the echo of three goals, stuffed */
};

/* Returns the packet's size: at most ML_DXL_FRAMING_BYTES + size + size / 3. */
size_t ml_dxl_encode(uint8_t *out, uint8_t id, const uint8_t *body, size_t size);

/* All zero is a valid start. */
typedef struct {
    uint32_t recent; /* the last four bytes, in which to spot a header */
    uint8_t size;    /* 0 between packets */
    uint8_t bytes[ML_DXL_LONGEST_PACKET];
} ml_dxl_parser;

typedef struct {
    const uint8_t *body; /* unstuffed, inside the parser, and valid until its next byte */
    uint8_t size;        /* at least 1 */
    uint8_t id;
} ml_dxl_packet;

typedef enum {
    ML_DXL_PENDING,
    ML_DXL_COMPLETE, /* `packet` has been filled in */
    ML_DXL_DAMAGED,
} ml_dxl_verdict;

/* Takes one byte. Every header starts afresh, so damage, even to a length, costs one packet. */
ml_dxl_verdict ml_dxl_parse(ml_dxl_parser *parser, uint8_t byte, ml_dxl_packet *packet);
