/* The line from samples to intent, for one calibration. */
#pragma once

#include "decode/smoothing.h"
#include "signal/front_end.h"

typedef struct {
    const ml_setup *setup;
    ml_model *model;
    ml_front_end front_end;
    ml_features features;
    ml_smoother smoother;
    ml_decision newest;
} ml_decoder;

void ml_decoder_place(ml_decoder *decoder, const ml_setup *setup, struct ml_arena *arena);

/* Starts at sample 0, with a model that it reads in place. Needs the memory it was placed in to be
 * zero. */
void ml_decoder_start(ml_decoder *decoder, ml_model *model);

/* Takes a row as ml_front_end_push does. Returns true if `newest` was renewed. */
bool ml_decoder_push(ml_decoder *decoder, const int32_t *samples);

/* Why there is no intent right now. It may be newer than the newest decision. */
ml_reason ml_decoder_reason(const ml_decoder *decoder);
