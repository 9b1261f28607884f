/* A cued target, and its windows on their way from the fast context to a job.
 *
 * The fast context alone changes the counts. A job reads only the windows that were waiting when
 * it was started, and their places are not used again until it has finished. */
#pragma once

#include "myoloop/link.h"
#include "training/workspace.h"

typedef struct {
    int16_t target[ML_MAX_DOFS];
    int32_t *amplitudes; /* [ML_CUED_WINDOWS][channel]: a ring */
    int16_t (*targets)[ML_MAX_DOFS];
    size_t oldest;
    size_t waiting;
} ml_cue;

void ml_cue_place(ml_cue *cue, const ml_setup *setup, struct ml_arena *arena);

ml_error ml_cue_open(ml_cue *cue, const ml_calibration *calibration, const ml_msg_cue *message);

/* Queues the window if there is room. Returns whether it did. */
bool ml_cue_offer(ml_cue *cue, const int32_t *amplitudes, size_t channels);

/* For a job: adds the oldest `count` windows to the adaptation sums. */
void ml_cue_learn(const ml_cue *cue, size_t count, ml_workspace *workspace);

/* Frees their places, once that job has finished. */
void ml_cue_release(ml_cue *cue, size_t count);
