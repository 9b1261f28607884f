/* The CRC-32 of zlib and Ethernet, which guards calibrations and link frames. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Continues `crc` over more bytes. Start from 0. */
uint32_t ml_crc32(uint32_t crc, const uint8_t *bytes, size_t size);
