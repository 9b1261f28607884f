#include "control/gate.h"

#include "base/fixed.h"

static bool is_offline(ml_phase phase)
{
    return phase != ML_PHASE_UNUSED && phase != ML_PHASE_READY;
}

ml_reason ml_gate_judge(const ml_gate_inputs *inputs)
{
    if (inputs->is_calibrating) {
        return ML_REASON_CALIBRATING;
    }
    if (inputs->is_paused) {
        return ML_REASON_PAUSED;
    }
    /* Either port holds both: half of a combined movement is not what the wearer asked for. */
    if (is_offline(inputs->ports[ML_HAND_PORT])) {
        return ML_REASON_HAND_OFFLINE;
    }
    if (is_offline(inputs->ports[ML_WRIST_PORT])) {
        return ML_REASON_WRIST_OFFLINE;
    }
    return inputs->decoder;
}

int32_t ml_gate_pass(ml_reason reason, const ml_joint *joint, int32_t last_goal_mdeg,
                     int32_t wanted_mdeg)
{
    if (reason != ML_REASON_NONE) {
        return last_goal_mdeg;
    }
    const int32_t lowest_mdeg = ml_min(joint->negative_mdeg, joint->positive_mdeg);
    const int32_t highest_mdeg = ml_max(joint->negative_mdeg, joint->positive_mdeg);
    const int64_t allowed_mdeg = ml_clamp(wanted_mdeg, lowest_mdeg, highest_mdeg);
    const int32_t step_mdeg = joint->speed_deg_s * ML_TICK_MS;
    return last_goal_mdeg + ml_saturate(allowed_mdeg - last_goal_mdeg, step_mdeg);
}
