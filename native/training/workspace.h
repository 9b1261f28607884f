/* What a job works on, and the memory that it works in. */
#pragma once

#include "decode/reader.h"
#include "training/solver.h"

typedef struct {
    const ml_calibration *calibration;
    ml_model *model;         /* the new one, while the decoder still reads the calibration's */
    ml_channel_set left_out; /* channels that the new model must not depend on */
    ml_system system;
    ml_moments moments;
    ml_reader reader;
} ml_workspace;
