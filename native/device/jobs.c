/* Work that is too slow for a tick: loading a calibration, changing one, and erasing flash. */
#include "base/bytes.h"
#include "calibration/layout.h"
#include "device/state.h"
#include "training/forget.h"
#include "training/trainer.h"

bool ml_device_has_job(const ml_device *device)
{
    return device->job.phase != ML_JOB_IDLE;
}

bool ml_device_is_busy(const ml_device *device)
{
    return ml_device_has_job(device) || device->storage.store.phase != ML_STORE_IDLE ||
           ml_device_is_coaching(device);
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
    device->kept_windows = 0;
    device->upload_size = (uint32_t)size;
    device->uploaded_bytes = 0;
    device->storage.last_upload_ticks = device->now_ticks;
    return ML_OK;
}

void ml_device_start_job(ml_device *device, ml_job_kind kind)
{
    ml_stages *stages = &device->stages;
    const bool trains = kind == ML_JOB_TRAIN || kind == ML_JOB_LEARN || kind == ML_JOB_FALLBACK;
    if (trains) {
        stages->decoder.fallback = (ml_fallback){0}; /* the job takes its memory */
        stages->workspace.left_out =
            kind == ML_JOB_FALLBACK ? stages->decoder.supervisor.left_out : (ml_channel_set){{0}};
    }
    device->take.span.is_open = false; /* the job must see frozen data */
    device->is_sealed &= kind == ML_JOB_FALLBACK || kind == ML_JOB_ERASE;
    device->job.kind = kind;
    device->job.cued_windows = kind == ML_JOB_LEARN ? stages->cue.waiting : 0;
    device->job.phase = ML_JOB_WAITING;
}

void ml_device_start_own_job(ml_device *device)
{
    if (!device->is_loaded || ml_device_is_busy(device) || device->take.span.is_open) {
        return;
    }
    if (device->stages.cue.waiting > 0) {
        ml_device_start_job(device, ML_JOB_LEARN);
    } else if (ml_decoder_needs_fallback(&device->stages.decoder)) {
        ml_device_start_job(device, ML_JOB_FALLBACK);
    }
}

static ml_error load(ml_device *device)
{
    ml_error error = ml_calibration_check(ml_device_image(device), device->upload_size);
    if (error == ML_OK) {
        error = ml_device_place_stages(device);
    }
    if (error == ML_OK) {
        ml_decoder_start(&device->stages.decoder, &device->stages.calibration);
    }
    return error;
}

/* If training fails, the calibration keeps its takes and its old model. */
static ml_error train(ml_workspace *workspace, uint32_t *checksum)
{
    const ml_calibration *calibration = workspace->calibration;
    const ml_error error = ml_train(workspace);
    *checksum = ml_calibration_checksum_with(calibration, error == ML_OK ? workspace->model
                                                                         : calibration->model);
    return error;
}

static ml_error do_job(ml_device *device)
{
    ml_job *job = &device->job;
    ml_workspace *workspace = &device->stages.workspace;
    switch (job->kind) {
    case ML_JOB_LOAD:
        return load(device);
    case ML_JOB_TRAIN:
        return train(workspace, &job->checksum);
    case ML_JOB_LEARN:
        ml_cue_learn(&device->stages.cue, job->cued_windows, workspace);
        return ml_train(workspace);
    case ML_JOB_FORGET:
        return ml_forget(workspace, &job->forget);
    case ML_JOB_FALLBACK:
        return ml_train(workspace);
    case ML_JOB_RECALL:
        ml_device_fetch_recalled(device);
        return load(device);
    case ML_JOB_RENEW:
        ml_device_renew(device);
        return load(device);
    case ML_JOB_ERASE:
        ml_store_erase_spare(&device->storage.store);
        return ML_OK; /* or else what is programmed next will not read back */
    }
    return ML_ERROR_UNKNOWN_MESSAGE;
}

void ml_device_work(ml_device *device)
{
    if (ml_device_has_work(device)) {
        device->job.error = do_job(device);
        device->job.phase = ML_JOB_DONE;
    }
}

static void finish_load(ml_device *device)
{
    device->is_sealed = device->is_loaded = device->job.error == ML_OK;
    device->last_samples_ticks = device->now_ticks;
    ml_motion_bind(&device->motion, device->is_loaded ? device->stages.calibration.setup : NULL);
}

static void finish_training(ml_device *device)
{
    const ml_job *job = &device->job;
    ml_stages *stages = &device->stages;
    if (job->error == ML_OK) {
        ml_copy_aligned(stages->calibration.model, stages->workspace.model,
                        ml_model_size(stages->calibration.setup));
        ml_device_report(device, ML_EVENT_MODEL_SWAPPED, 0, (unsigned)job->cued_windows);
    } else {
        ml_device_report(device, ML_EVENT_TRAINING_FAILED, 0, job->error);
    }
    ml_cue_release(&stages->cue, job->cued_windows);
    /* A checksum after each cued window would take longer than learning it. */
    if (job->kind == ML_JOB_TRAIN) {
        stages->calibration.header->checksum = job->checksum;
        device->is_sealed = true;
    }
}

static void finish_fallback(ml_device *device)
{
    const ml_workspace *workspace = &device->stages.workspace;
    device->stages.decoder.fallback =
        (ml_fallback){workspace->left_out, device->job.error == ML_OK ? workspace->model : NULL};
    ml_device_report(device, ML_EVENT_STAND_IN, 0, device->job.error);
}

bool ml_device_finish_job(ml_device *device)
{
    if (device->job.phase != ML_JOB_DONE) {
        return false;
    }
    switch (device->job.kind) {
    case ML_JOB_LOAD:
    case ML_JOB_RENEW:
        finish_load(device);
        ml_device_report(device, ML_EVENT_LOADED, 0, device->job.error);
        device->last_job_error = device->job.error;
        break;
    case ML_JOB_TRAIN:
    case ML_JOB_LEARN:
        finish_training(device);
        device->last_job_error = device->job.error;
        break;
    case ML_JOB_FORGET:
        device->last_job_error = device->job.error;
        break;
    case ML_JOB_FALLBACK:
        finish_fallback(device);
        break;
    case ML_JOB_RECALL:
        finish_load(device);
        ml_device_finish_recall(device);
        break;
    case ML_JOB_ERASE:
        ml_store_erased(&device->storage.store);
        break;
    }
    device->job.phase = ML_JOB_IDLE;
    return true;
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
