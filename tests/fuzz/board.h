/* A platform for a device under test, and its client. It aborts if the device breaks a promise. */
#pragma once

#include "base/random.h"
#include "input.h"
#include "myoloop/device.h"

enum {
    BOARD_BYTES = 32768,
    SECTOR_BYTES = 24576, /* room for three small calibrations of hybrid's, and soon full */
    SENSOR_CHANNELS = 4,
    SENSOR_RATE_HZ = 200,
    LOW_BATTERY_MV = 3500,
};

/* One for each method, trained for that sensor. seeds.py writes them. */
extern const input CALIBRATIONS[ML_METHOD_COUNT];

/* Flash in RAM, which aborts at anything that myoloop/flash.h says the device never does. */
typedef struct {
    uint8_t *sectors[2];
    bool is_programmed[2][SECTOR_BYTES / 8]; /* since the last erase, even if only with 0xFF */
    bool may_erase;                          /* the slow context is running */
    bool is_worn;                            /* programming changes nothing */
} ram_flash;

typedef struct {
    ml_device *device; /* in a block of its own, so that ASan guards both ends */
    size_t memory_bytes;
    ram_flash flash;
    ml_home platform;
    ml_setup default_setup;
    uint32_t now_ticks;
    ml_random noise;
} board;

/* It is left switched off, with erased flash. */
void board_open(board *board, size_t memory_bytes);
void board_close(board *board);

/* Only the flash survives this. */
void board_boot(board *board, ml_clock clock);

void board_work(board *board);
void board_tick(board *board);

/* Ticks until the device is idle, and returns how its job ended. */
ml_error board_finish(board *board);

/* Returns the error in the one reply that a request must get. */
ml_error board_ask(board *board, uint8_t type, const void *payload, size_t size);

/* Asks, and waits for the job that this starts. */
ml_error board_do(board *board, uint8_t type, const void *payload, size_t size);

void board_upload(board *board, input image);

/* From 1 to 31, a kind is noise of so many bits. The others are faults. */
enum {
    SIGNAL_FLAT = 0,
    SIGNAL_LOST = 32,
    SIGNAL_AT_RAIL,
    SIGNAL_RAIL_TO_RAIL,
    SIGNAL_HUM,
    SIGNAL_SWAY,
    SIGNAL_KINDS,
};

int32_t board_sample(board *board, uint8_t kind, uint32_t index);
