/* The flight recorder: the latest events, and counts of use. All zero is a valid start. */
#pragma once

#include "control/motion.h"
#include "myoloop/link.h"

typedef struct {
    ml_msg_event events[ML_KEPT_EVENTS]; /* oldest first */
    uint32_t total;
    ml_msg_usage usage;
    ml_reason last_reason;
    bool has_counted_grasp; /* since the hand was last open */
} ml_recorder;

size_t ml_recorder_kept(const ml_recorder *recorder);
void ml_recorder_add(ml_recorder *recorder, const ml_msg_event *event);

/* After each tick. */
void ml_recorder_count(ml_recorder *recorder, ml_reason reason, bool is_degraded,
                       const ml_motion *motion);
