#include "flash_file.h"

#include "semihosting.h"

static int file;

void flash_file_open(void)
{
    file = file_open("flash", FILE_UPDATE);
    file_read(file, store_start, sizeof store_start);
}

void flash_program(void *context, size_t sector, uint32_t offset, const uint8_t *bytes, size_t size)
{
    (void)context;
    file_seek(file, sector * STORE_SECTOR_BYTES + offset);
    file_write(file, bytes, size);
    file_seek(file, sector * STORE_SECTOR_BYTES + offset);
    file_read(file, &store_start[sector][offset], size);
}

void flash_erase(void *context, size_t sector)
{
    uint8_t erased[ML_FLASH_TICK_BYTES];
    for (size_t i = 0; i < sizeof erased; i++) {
        erased[i] = 0xFF;
    }
    for (uint32_t offset = 0; offset < STORE_SECTOR_BYTES; offset += sizeof erased) {
        flash_program(context, sector, offset, erased, sizeof erased);
    }
}
