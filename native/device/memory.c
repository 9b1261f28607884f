/* Where everything lies in the device's one block of memory. */
#include "base/arena.h"
#include "base/bytes.h"
#include "calibration/layout.h"
#include "device/state.h"
#include "training/trainer.h"

static void place(ml_stages *stages, const ml_setup *setup, struct ml_arena *arena)
{
    ml_decoder_place(&stages->decoder, setup, arena);
    stages->unpacked_row = ml_arena_take(arena, setup->channel_count * sizeof(int32_t));
    stages->reported_out = (ml_channel_set){{0}};
    ml_cue_place(&stages->cue, setup, arena);
    ml_workspace_place(&stages->workspace, &stages->calibration, setup, arena);
}

/* Leaves nothing of use in `scratch`, but for its calibration. */
static size_t measure(ml_stages *scratch, const ml_setup *setup)
{
    struct ml_arena counter = {.used = ml_align(sizeof(ml_device)) + ml_calibration_size(setup)};
    place(scratch, setup, &counter);
    return counter.used;
}

size_t ml_device_size(const ml_setup *setup)
{
    ml_stages scratch;
    return measure(&scratch, setup);
}

ml_device *ml_device_init(void *memory, size_t size, ml_clock clock)
{
    if (size < ml_align(sizeof(ml_device)) || (uintptr_t)memory % 8 != 0) {
        return NULL;
    }
    ml_device *device = memory;
    ml_zero(device, sizeof *device);
    device->memory_size = size;
    device->clock = clock;
    device->reason = ML_REASON_NO_CALIBRATION;
    return device;
}

uint8_t *ml_device_image(ml_device *device)
{
    return (uint8_t *)device + ml_align(sizeof *device);
}

size_t ml_device_image_room(const ml_device *device)
{
    return device->memory_size - ml_align(sizeof *device);
}

/* Needs an image that has passed its check. */
ml_error ml_device_place_stages(ml_device *device)
{
    ml_stages *stages = &device->stages;
    stages->calibration = ml_calibration_view(ml_device_image(device));
    const ml_setup *setup = stages->calibration.setup;
    const size_t size = measure(stages, setup); /* which spares the stack */
    if (size > device->memory_size) {
        return ML_ERROR_NO_MEMORY;
    }
    struct ml_arena arena = {.base = ml_device_image(device) + ml_calibration_size(setup)};
    ml_zero(arena.base, (size_t)((uint8_t *)device + size - arena.base));
    place(stages, setup, &arena);
    return ML_OK;
}
