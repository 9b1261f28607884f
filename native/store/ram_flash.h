/* Flash in the caller's memory, for a platform that has none and must not wait for a disk. */
#pragma once

#include "myoloop/calibration.h"
#include "myoloop/flash.h"

/* The memory that it needs to store calibrations of this size. */
size_t ml_ram_flash_size(uint32_t calibration_bytes);

/* Makes it erased, in memory aligned to 8 bytes. That touches every page, so no tick has to. */
ml_flash ml_ram_flash_init(void *memory, uint32_t calibration_bytes);

/* Stores both at once, where a device would take many ticks. For use before one boots from it. */
ml_error ml_ram_flash_seed(const ml_flash *flash, const ml_header *current,
                           const ml_header *fitting);

/* How often it has been programmed, wrapping. Any thread may ask. */
uint32_t ml_ram_flash_writes(const ml_flash *flash);
