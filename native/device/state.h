/* The inside of the device, shared by the files in this folder. C only.
 *
 * Its memory is this struct, then the calibration's image, then the stages that the image sizes. */
#pragma once

#include <stdatomic.h>

#include "control/motion.h"
#include "decode/decoder.h"
#include "link/outbox.h"
#include "myoloop/device.h"
#include "training/cue.h"
#include "training/take.h"

typedef enum {
    ML_JOB_LOAD,
    ML_JOB_TRAIN,
    ML_JOB_LEARN, /* cued windows, and then train */
    ML_JOB_FORGET,
} ml_job_kind;

/* The only thing that the two contexts write in turn. Storing it hands over all that a job uses. */
typedef enum {
    ML_JOB_IDLE,
    ML_JOB_WAITING, /* stored by the fast context: the slow one now owns the job */
    ML_JOB_DONE,    /* stored by the slow context: the next tick owns the result */
} ml_job_phase;

typedef struct {
    _Atomic ml_job_phase phase;
    ml_job_kind kind;
    size_t cued_windows;
    ml_msg_forget forget;
    ml_error error;
    uint32_t checksum; /* of the calibration, once the tick has swapped a trained model in */
} ml_job;

/* All that depends on the calibration. */
typedef struct {
    ml_calibration calibration;
    ml_decoder decoder;
    int32_t *unpacked_row;
    ml_cue cue;
    ml_workshop workshop;
} ml_stages;

struct ml_device {
    size_t memory_size;
    ml_clock clock;
    uint32_t now_ticks;

    ml_stages stages;
    bool is_loaded; /* until then, the fast context keeps out of `stages` */
    bool is_sealed; /* the image's checksum is up to date */
    uint32_t upload_size;
    uint32_t uploaded_bytes;
    ml_take take;
    uint32_t kept_windows; /* by the latest take or cue */
    ml_job job;
    ml_error last_job_error;

    bool has_new_samples;
    uint32_t last_samples_ticks;
    bool is_paused;
    ml_reason reason;
    ml_motion motion;

    ml_frame_reader inbox;
    ml_outbox outbox;
    bool wants_decisions;
};

/* memory.c */
uint8_t *ml_device_image(ml_device *device);
size_t ml_device_image_room(const ml_device *device);
ml_error ml_device_place_stages(ml_device *device);

/* jobs.c */
bool ml_device_is_busy(const ml_device *device);
ml_error ml_device_begin_upload(ml_device *device, size_t size);
void ml_device_start_job(ml_device *device, ml_job_kind kind);
void ml_device_learn_if_idle(ml_device *device);
void ml_device_finish_job(ml_device *device);

/* device.c */
void ml_device_report(ml_device *device, ml_event_kind kind, unsigned detail);
