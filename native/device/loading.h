/* Replacing the calibration. A board has no room for two, so the old one is unloaded first, the new
 * one arrives in its place, and a job checks it. C only. */
#pragma once

#include "device/job.h"

typedef struct {
    uint32_t image_bytes;
    uint32_t received_bytes;
    uint32_t progress_ticks; /* when some last came */
} ml_loading;

ml_error ml_loading_receive(ml_device *device, const ml_msg_upload *chunk, const uint8_t *data,
                            size_t size);

/* As ml_device_load, for a device that is not busy. */
ml_error ml_loading_copy(ml_device *device, const uint8_t *image, size_t size);

/* For a job that writes the image itself. Its work ends with ml_loading_check. Its finish is
 * ml_loading_finish, or else begins with ml_loading_take_up, which reports nothing. */
ml_error ml_loading_start(ml_device *device, size_t size, const ml_job_kind *kind);
ml_error ml_loading_check(ml_device *device);
void ml_loading_take_up(ml_device *device, ml_error error);
void ml_loading_finish(ml_device *device, ml_error error);

/* Whether nothing has come for so long that nothing more will. Giving up spares that wait. */
bool ml_loading_is_abandoned(const ml_device *device);
void ml_loading_give_up(ml_device *device);
