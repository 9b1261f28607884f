#include "calibration/layout.h"

#include "base/arena.h"
#include "base/bytes.h"
#include "base/crc32.h"

/* Any padding that a compiler added would change the stored format. */
_Static_assert(sizeof(ml_header) == 16, "stored size");
_Static_assert(sizeof(ml_setup) == 1048, "stored size");
_Static_assert(sizeof(ml_model) == 8, "stored size");
_Static_assert(sizeof(ml_movement_head) == 144, "stored size");
_Static_assert(sizeof(ml_banked) == 4, "stored size");
#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "Calibrations and link messages are used in place, which needs a little-endian processor."
#endif

size_t ml_model_size(const ml_setup *setup)
{
    return ml_align(sizeof(ml_model) + setup->dof_count * ml_input_count(setup) * sizeof(int32_t));
}

static ml_movement place_movement(struct ml_arena *arena, size_t channels)
{
    ml_movement movement;
    movement.head = ml_arena_take(arena, sizeof(ml_movement_head));
    movement.sums = ml_arena_take(arena, channels * sizeof(int64_t));
    movement.products = ml_arena_take(arena, ml_triangle(channels) * sizeof(int64_t));
    movement.bank = ml_arena_take(arena, ML_BANK_WINDOWS * channels * sizeof(ml_banked));
    return movement;
}

static size_t record_size(const ml_setup *setup)
{
    struct ml_arena counter = {0};
    place_movement(&counter, setup->channel_count);
    return counter.used;
}

size_t ml_calibration_size(const ml_setup *setup)
{
    return sizeof(ml_header) + sizeof(ml_setup) + ml_model_size(setup) +
           setup->movement_capacity * record_size(setup);
}

ml_calibration ml_calibration_view(uint8_t *image)
{
    struct ml_arena arena = {.base = image};
    ml_calibration calibration;
    calibration.header = ml_arena_take(&arena, sizeof(ml_header));
    calibration.setup = ml_arena_take(&arena, sizeof(ml_setup));
    calibration.model = ml_arena_take(&arena, ml_model_size(calibration.setup));
    calibration.records = image + arena.used;
    return calibration;
}

ml_movement ml_calibration_movement(const ml_calibration *calibration, size_t index)
{
    struct ml_arena arena = {calibration->records, index * record_size(calibration->setup)};
    return place_movement(&arena, calibration->setup->channel_count);
}

void ml_calibration_create(uint8_t *image, const ml_setup *setup)
{
    const size_t size = ml_calibration_size(setup);
    ml_zero(image, size);
    ml_copy(image + sizeof(ml_header), setup, sizeof *setup);
    const ml_calibration calibration = ml_calibration_view(image);
    *calibration.header = (ml_header){ML_CALIBRATION_MAGIC, ML_FORMAT_VERSION, (uint32_t)size, 0};
    ml_calibration_seal(&calibration);
}

uint32_t ml_calibration_checksum(const ml_header *header)
{
    return ml_crc32(0, (const uint8_t *)(header + 1), header->size - sizeof *header);
}

void ml_calibration_seal(const ml_calibration *calibration)
{
    calibration->header->checksum = ml_calibration_checksum(calibration->header);
}
