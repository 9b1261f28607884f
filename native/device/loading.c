#include "base/bytes.h"
#include "calibration/layout.h"
#include "device/state.h"

enum {
    ABANDONED_TICKS = 3000 / ML_TICK_MS,
};

static const ml_job_kind LOAD = {ml_loading_check, ml_loading_finish};

static bool has_room(const ml_device *device, size_t size)
{
    return size <= ml_stages_image_room(device) && size <= INT32_MAX;
}

static void make_way(ml_device *device, uint32_t size, uint32_t received_bytes)
{
    ml_stages_unload(device);
    ml_takes_reset(&device->takes);
    device->loading = (ml_loading){size, received_bytes, device->now_ticks};
}

ml_error ml_loading_receive(ml_device *device, const ml_msg_upload *chunk, const uint8_t *data,
                            size_t size)
{
    ml_loading *loading = &device->loading;
    if (size == 0 || (uint64_t)chunk->offset + size > chunk->total) {
        return ML_ERROR_BAD_MESSAGE;
    }
    if (chunk->offset == 0) {
        const ml_error error = has_room(device, chunk->total)
                                   ? ml_calibration_check_start(data, size)
                                   : ML_ERROR_NO_MEMORY;
        if (error != ML_OK) {
            return error;
        }
        make_way(device, chunk->total, 0);
    }
    if (chunk->offset != loading->received_bytes || chunk->total != loading->image_bytes) {
        return ML_ERROR_OUT_OF_ORDER;
    }
    ml_copy(ml_stages_image(device) + chunk->offset, data, size);
    loading->progress_ticks = device->now_ticks;
    loading->received_bytes += (uint32_t)size;
    if (loading->received_bytes == loading->image_bytes) {
        ml_job_start(device, &LOAD);
    }
    return ML_OK;
}

ml_error ml_loading_copy(ml_device *device, const uint8_t *image, size_t size)
{
    if (!has_room(device, size)) {
        return ML_ERROR_NO_MEMORY;
    }
    ml_copy(ml_stages_image(device), image, size);
    ml_loading_start(device, size, &LOAD);
    ml_job_complete(device);
    return device->job.outcome;
}

ml_error ml_loading_start(ml_device *device, size_t size, const ml_job_kind *kind)
{
    if (!has_room(device, size)) {
        return ML_ERROR_NO_MEMORY;
    }
    make_way(device, (uint32_t)size, (uint32_t)size);
    ml_job_start(device, kind);
    return ML_OK;
}

ml_error ml_loading_check(ml_device *device)
{
    const ml_error error =
        ml_calibration_check(ml_stages_image(device), device->loading.image_bytes);
    return error == ML_OK ? ml_stages_place(device) : error;
}

void ml_loading_take_up(ml_device *device, ml_error error)
{
    ml_stages_end_load(device, error == ML_OK);
    ml_events_forget_channels(device);
    ml_motion_bind(&device->motion, ml_stages_setup(device));
}

void ml_loading_finish(ml_device *device, ml_error error)
{
    ml_loading_take_up(device, error);
    ml_events_report(device, ML_EVENT_LOADED, 0, error);
    ml_job_note_outcome(device, error);
}

bool ml_loading_is_abandoned(const ml_device *device)
{
    return device->now_ticks - device->loading.progress_ticks >= ABANDONED_TICKS;
}

void ml_loading_give_up(ml_device *device)
{
    device->loading.progress_ticks -= ABANDONED_TICKS;
}
