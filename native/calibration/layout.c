#include "calibration/layout.h"

#include "base/arena.h"
#include "base/bytes.h"
#include "base/crc32.h"
#include "methods/method.h"

/* Any padding that a compiler added would change the stored format. */
_Static_assert(sizeof(ml_header) == 16, "stored size");
_Static_assert(sizeof(ml_setup) == 1384, "stored size");
_Static_assert(sizeof(ml_hybrid_recipe) == sizeof(ml_recipe), "stored size");
_Static_assert(sizeof(ml_blend) == 16, "stored size");
_Static_assert(sizeof(ml_model) == 8, "stored size");
_Static_assert(sizeof(ml_yardstick) == 40, "stored size");
_Static_assert(sizeof(ml_lesson_head) == 16, "stored size");
_Static_assert(sizeof(ml_baseline) == 12, "stored size");
_Static_assert(sizeof(ml_movement_head) == 144, "stored size");
_Static_assert(sizeof(ml_banked) == 4, "stored size");
#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "Calibrations and link messages are used in place, which needs a little-endian processor."
#endif

static ml_basis place_model(struct ml_arena *arena, const ml_setup *setup)
{
    const ml_method_ops *method = ml_method_find(setup->method);
    ml_arena_take(arena, sizeof(ml_model));
    ml_arena_take(arena, setup->dof_count * ml_input_count(setup) * sizeof(int32_t));
    return method->place_basis ? method->place_basis(setup, arena) : (ml_basis){0};
}

size_t ml_model_size(const ml_setup *setup)
{
    struct ml_arena counter = {0};
    place_model(&counter, setup);
    return counter.used;
}

ml_basis ml_model_basis(ml_model *model, const ml_setup *setup)
{
    return place_model(&(struct ml_arena){.base = (uint8_t *)model}, setup);
}

static ml_lesson place_adaptation(struct ml_arena *arena, const ml_setup *setup)
{
    const size_t inputs = ml_input_count(setup);
    ml_lesson sums = {0};
    if (setup->memory_updates > 0) {
        sums.head = ml_arena_take(arena, sizeof(ml_lesson_head));
        sums.products = ml_arena_take(arena, ml_triangle(inputs) * sizeof(int64_t));
        sums.cross = ml_arena_take(arena, setup->dof_count * inputs * sizeof(int64_t));
    }
    return sums;
}

uint32_t ml_format_of(const ml_setup *setup)
{
    return ml_method_find(setup->method)->reads_differences ? 2 : 1;
}

static ml_movement place_movement(struct ml_arena *arena, const ml_setup *setup)
{
    const size_t channels = setup->channel_count, cells = ML_BANK_WINDOWS * channels;
    const bool is_first = ml_format_of(setup) == 1;
    ml_movement movement = {0};
    movement.head = ml_arena_take(arena, sizeof(ml_movement_head));
    movement.sums = ml_arena_take(arena, channels * sizeof(int64_t));
    movement.products =
        ml_arena_take(arena, (is_first ? ml_triangle(channels) : channels) * sizeof(int64_t));
    movement.bank = ml_arena_take(arena, cells * sizeof(ml_banked));
    if (!is_first) {
        movement.ratios = ml_arena_take(arena, cells * sizeof *movement.ratios);
        movement.turns = ml_arena_take(arena, ML_BANK_WINDOWS * sizeof *movement.turns);
    }
    return movement;
}

static size_t record_size(const ml_setup *setup)
{
    struct ml_arena counter = {0};
    place_movement(&counter, setup);
    return counter.used;
}

static ml_calibration place_calibration(struct ml_arena *arena, const ml_setup *setup)
{
    ml_calibration calibration;
    calibration.header = ml_arena_take(arena, sizeof(ml_header));
    calibration.setup = ml_arena_take(arena, sizeof(ml_setup));
    calibration.blends = ml_arena_take(arena, setup->blend_count * sizeof(ml_blend));
    calibration.model = ml_arena_take(arena, ml_model_size(setup));
    calibration.lesson = place_adaptation(arena, setup);
    calibration.baselines = ml_arena_take(arena, setup->channel_count * sizeof(ml_baseline));
    calibration.records = ml_arena_take(arena, setup->movement_capacity * record_size(setup));
    return calibration;
}

size_t ml_calibration_size(const ml_setup *setup)
{
    struct ml_arena counter = {0};
    place_calibration(&counter, setup);
    return counter.used;
}

ml_calibration ml_calibration_view(uint8_t *image)
{
    const ml_setup *setup = (const void *)(image + sizeof(ml_header));
    return place_calibration(&(struct ml_arena){.base = image}, setup);
}

ml_movement ml_calibration_movement(const ml_calibration *calibration, size_t index)
{
    struct ml_arena arena = {calibration->records, index * record_size(calibration->setup)};
    return place_movement(&arena, calibration->setup);
}

bool ml_calibration_find(const ml_calibration *calibration, const int8_t *label, ml_movement *found)
{
    const size_t size = record_size(calibration->setup);
    for (size_t i = 0; i < calibration->setup->movement_capacity; i++) {
        struct ml_arena record = {calibration->records + i * size, 0};
        const ml_movement_head *head = (const void *)record.base;
        if (head->window_count > 0 && ml_equal(head->label, label, ML_MAX_DOFS)) {
            *found = place_movement(&record, calibration->setup);
            return true;
        }
    }
    return false;
}

void ml_calibration_create(uint8_t *image, const ml_setup *setup)
{
    const size_t size = ml_calibration_size(setup);
    ml_zero(image, size);
    ml_copy(image + sizeof(ml_header), setup, sizeof *setup);
    const ml_calibration calibration = ml_calibration_view(image);
    *calibration.header = (ml_header){ML_CALIBRATION_MAGIC, ml_format_of(setup), (uint32_t)size, 0};
    ml_calibration_seal(&calibration);
}

uint32_t ml_calibration_checksum(const ml_header *header)
{
    return ml_crc32(0, (const uint8_t *)(header + 1), header->size - sizeof *header);
}

uint32_t ml_calibration_checksum_with(const ml_calibration *calibration, const ml_model *model)
{
    const uint8_t *image = (const uint8_t *)calibration->header;
    const size_t start = (size_t)((const uint8_t *)calibration->model - image);
    const size_t end = start + ml_model_size(calibration->setup);
    uint32_t checksum = ml_crc32(0, image + sizeof(ml_header), start - sizeof(ml_header));
    checksum = ml_crc32(checksum, (const uint8_t *)model, end - start);
    return ml_crc32(checksum, image + end, calibration->header->size - end);
}

void ml_calibration_seal(const ml_calibration *calibration)
{
    calibration->header->checksum = ml_calibration_checksum(calibration->header);
}
