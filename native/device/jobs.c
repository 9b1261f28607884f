/* Work that is too slow for a tick: loading a calibration, and training one. */
#include "base/bytes.h"
#include "calibration/layout.h"
#include "device/state.h"
#include "training/trainer.h"

bool ml_device_is_busy(const ml_device *device)
{
    return device->job.phase != ML_JOB_IDLE;
}

bool ml_device_has_work(const ml_device *device)
{
    return device->job.phase == ML_JOB_WAITING;
}

/* A board has no room for two calibrations, so the new one arrives in the old one's place. */
ml_error ml_device_begin_upload(ml_device *device, size_t size)
{
    if (size > ml_device_image_room(device) || size > INT32_MAX) {
        return ML_ERROR_NO_MEMORY;
    }
    device->is_loaded = false;
    device->take = (ml_take){0};
    device->upload_size = (uint32_t)size;
    device->uploaded_bytes = 0;
    return ML_OK;
}

void ml_device_start_job(ml_device *device, ml_job_kind kind)
{
    device->take.is_open = false; /* the trainer must see frozen data */
    device->job.kind = kind;
    device->job.phase = ML_JOB_WAITING;
}

static ml_error load(ml_device *device)
{
    ml_error error = ml_calibration_check(ml_device_image(device), device->upload_size);
    if (error == ML_OK) {
        error = ml_device_place_stages(device);
    }
    if (error == ML_OK) {
        ml_decoder_start(&device->stages.decoder, device->stages.calibration.model);
    }
    return error;
}

/* If training fails, the calibration keeps its takes and its old model. */
static ml_error train(const ml_stages *stages)
{
    const ml_calibration *calibration = &stages->calibration;
    const ml_error error = ml_train(calibration, &stages->system, stages->spare_model);
    if (error == ML_OK) {
        ml_copy(calibration->model, stages->spare_model, ml_model_size(calibration->setup));
    }
    ml_calibration_seal(calibration);
    return error;
}

void ml_device_work(ml_device *device)
{
    if (ml_device_has_work(device)) {
        device->job.error = device->job.kind == ML_JOB_LOAD ? load(device) : train(&device->stages);
        device->job.phase = ML_JOB_DONE;
    }
}

static void finish_load(ml_device *device, ml_error error)
{
    device->is_loaded = error == ML_OK;
    device->last_samples_ticks = device->now_ticks;
    ml_motion_bind(&device->motion, device->is_loaded ? device->stages.calibration.setup : NULL);
    ml_device_report(device, ML_EVENT_LOADED, error);
}

static void swap_model(ml_device *device)
{
    ml_stages *stages = &device->stages;
    ml_model *retired = stages->decoder.model;
    stages->decoder.model = stages->spare_model;
    stages->spare_model = retired;
    ml_device_report(device, ML_EVENT_MODEL_SWAPPED, 0);
}

void ml_device_finish_job(ml_device *device)
{
    if (device->job.phase != ML_JOB_DONE) {
        return;
    }
    const ml_error error = device->job.error;
    if (device->job.kind == ML_JOB_LOAD) {
        finish_load(device, error);
    } else if (error == ML_OK) {
        swap_model(device);
    } else {
        ml_device_report(device, ML_EVENT_TRAINING_FAILED, error);
    }
    device->is_sealed = true;
    device->last_job_error = error;
    device->job.phase = ML_JOB_IDLE;
}

ml_error ml_device_load(ml_device *device, const uint8_t *image, size_t size)
{
    const ml_error error =
        ml_device_is_busy(device) ? ML_ERROR_BUSY : ml_device_begin_upload(device, size);
    if (error != ML_OK) {
        return error;
    }
    ml_copy(ml_device_image(device), image, size);
    device->uploaded_bytes = device->upload_size;
    ml_device_start_job(device, ML_JOB_LOAD);
    ml_device_work(device);
    ml_device_finish_job(device);
    return device->last_job_error;
}
