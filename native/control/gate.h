/* The safety gate. A goal changes here or not at all, except that it starts as the measured pose.
 */
#pragma once

#include "myoloop/rig.h"

typedef struct {
    ml_reason decoder;
    bool is_calibrating;
    bool is_paused;
    ml_phase ports[ML_PORTS];
} ml_gate_inputs;

/* Why nothing may move, or ML_REASON_NONE. Of several reasons, the one to mend first. */
ml_reason ml_gate_judge(const ml_gate_inputs *inputs);

/* A joint's goal for this tick: the last one if there is a reason to hold, and otherwise a step of
 * at most the joint's speed towards the wanted angle, or the nearest one in range. */
int32_t ml_gate_pass(ml_reason reason, const ml_joint *joint, int32_t last_goal_mdeg,
                     int32_t wanted_mdeg);
