/* Flash in RAM, which aborts at anything that myoloop/flash.h says the device never does. */
#pragma once

#include "myoloop/flash.h"

enum {
    SECTOR_BYTES = 18432, /* room for three small calibrations, and soon full */
};

typedef struct {
    uint8_t *sectors[2];
    bool is_programmed[2][SECTOR_BYTES / 8]; /* since the last erase, even if only with 0xFF */
    bool may_erase;                          /* the slow context is running */
    bool is_worn;                            /* programming changes nothing */
} ram_flash;

/* Starts erased. */
ml_flash ram_flash_open(ram_flash *flash);
void ram_flash_close(ram_flash *flash);
