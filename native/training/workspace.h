/* What a job works on, and the memory that it works in. */
#pragma once

#include "decode/powers.h"
#include "decode/reader.h"
#include "training/solver.h"

enum {
    ML_SHOWN_WINDOWS = 64, /* further ones are passed over */
};

/* A known movement, as the electrodes see it now. */
typedef struct {
    ml_powers *sum; /* [channel]: of its windows, each over ML_SHOWN_WINDOWS */
    uint16_t directions;
    uint16_t windows;
    uint16_t turn; /* that realigning found, in half electrodes */
} ml_shown;

typedef struct {
    const ml_calibration *calibration;
    ml_model *model;         /* the new one, while the decoder still reads the calibration's */
    ml_channel_set left_out; /* channels that the new model must not depend on */
    ml_system system;
    ml_moments moments;
    ml_reader reader;

    /* Only for a calibration of format 2. */
    ml_powers *part, *mean; /* [channel]: scratch */
    ml_shown shown;
} ml_workspace;
