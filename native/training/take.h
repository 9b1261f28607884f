/* One held movement, being added to a calibration as its windows arrive. */
#pragma once

#include "myoloop/link.h"
#include "signal/probe.h"
#include "training/span.h"

typedef struct {
    ml_span span;
    ml_movement movement;
    ml_baseline *baselines;
    int8_t label[ML_MAX_DOFS];
    bool has_number;
} ml_take;

/* Opens a take in the label's record, or else in an unused one. */
ml_error ml_take_open(ml_take *take, const ml_calibration *calibration, const ml_msg_take *message);

/* Keeps the newest window if the span holds it. Returns whether it did. */
bool ml_take_offer(ml_take *take, const ml_front_end *front_end, const ml_probes *probes);
