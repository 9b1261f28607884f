/* The instructions that the driver sends to Dynamixel servos, and their time on the wire. C only.
 *
 * Each ml_dxl_add_ function appends one packet to a request, which is all that one tick sends. */
#pragma once

#include "myoloop/rig.h"

/* A span of the control table. */
typedef struct {
    uint8_t address;
    uint8_t size;
} ml_dxl_field;

typedef struct {
    const ml_bus *bus;
    uint8_t *bytes;
    size_t size;
    uint8_t answering; /* the servos that will reply, a bit for each joint */
    uint32_t reply_count;
    uint32_t reply_data_bytes; /* in each reply */
} ml_dxl_request;

enum {
    ML_DXL_PING_DATA_BYTES = 3
};

void ml_dxl_add_ping(ml_dxl_request *request, int joint);

void ml_dxl_add_reboot(ml_dxl_request *request, int joint);

/* Reads from every servo. */
void ml_dxl_add_sync_read(ml_dxl_request *request, ml_dxl_field field);

/* Writes up to four bytes of values[joint] to each servo in the set, if it has any. */
void ml_dxl_add_sync_write(ml_dxl_request *request, ml_dxl_field field, uint8_t servos,
                           const int32_t *values);

/* The most ticks for which the request and its replies can occupy the wire. */
uint8_t ml_dxl_wire_ticks(const ml_dxl_request *request);
