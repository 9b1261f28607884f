#include "device/state.h"

bool ml_job_is_under_way(const ml_device *device)
{
    return device->job.phase != ML_JOB_IDLE;
}

void ml_job_start(ml_device *device, const ml_job_kind *kind)
{
    ml_takes_close_take(&device->takes);
    device->job.kind = kind;
    device->job.phase = ML_JOB_WAITING;
}

bool ml_device_has_work(const ml_device *device)
{
    return device->job.phase == ML_JOB_WAITING;
}

void ml_device_work(ml_device *device)
{
    if (ml_device_has_work(device)) {
        device->job.error = device->job.kind->work(device);
        device->job.phase = ML_JOB_DONE;
    }
}

bool ml_job_finish(ml_device *device)
{
    const bool is_done = device->job.phase == ML_JOB_DONE;
    if (is_done) {
        device->job.kind->finish(device, device->job.error);
        device->job.phase = ML_JOB_IDLE;
    }
    return is_done;
}

void ml_job_complete(ml_device *device)
{
    ml_device_work(device);
    ml_job_finish(device);
}

void ml_job_note_outcome(ml_device *device, ml_error error)
{
    device->job.outcome = error;
}
