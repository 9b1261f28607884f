/* One held movement, being added to a calibration as its windows arrive. */
#pragma once

#include "signal/moments.h"
#include "signal/probe.h"

typedef struct {
    ml_movement movement;
    ml_baseline *baselines;
    int8_t label[ML_MAX_DOFS];
    bool has_number;
} ml_take;

/* Opens a take in the label's record, or else in an unused one. */
ml_error ml_take_open(ml_take *take, const ml_calibration *calibration, const int8_t *label);

/* Keeps a window, unless the record is full. Returns whether it did. */
bool ml_take_offer(ml_take *take, const ml_moments *moments, const ml_probes *probes);
