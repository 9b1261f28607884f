/* Work that is too slow for a tick, and its handover between the two contexts. C only. */
#pragma once

#include <stdatomic.h>

#include "myoloop/device.h"

/* Whichever module starts a job says what it is. */
typedef struct {
    ml_error (*work)(ml_device *device);               /* in the slow context */
    void (*finish)(ml_device *device, ml_error error); /* then in the fast one */
} ml_job_kind;

/* The only thing that the two contexts write in turn. Storing it hands over all that a job uses. */
typedef enum {
    ML_JOB_IDLE,
    ML_JOB_WAITING, /* stored by the fast context: the slow one now owns the job */
    ML_JOB_DONE,    /* stored by the slow context: the next tick owns the result */
} ml_job_phase;

typedef struct {
    const ml_job_kind *kind;
    _Atomic ml_job_phase phase;
    ml_error error;
    ml_error outcome; /* of the latest work that was asked for */
} ml_job;

bool ml_job_is_under_way(const ml_device *device);

/* Needs none to be under way. It ends any take, since a job must see frozen data. */
void ml_job_start(ml_device *device, const ml_job_kind *kind);

/* Takes up the result, and returns whether there was one. */
bool ml_job_finish(ml_device *device);

/* Both contexts' parts at once, for when there is no clock to keep up with. */
void ml_job_complete(ml_device *device);

void ml_job_note_outcome(ml_device *device, ml_error error);
