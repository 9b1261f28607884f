#include "control/motion.h"

#include "base/bytes.h"
#include "base/fixed.h"
#include "base/name.h"
#include "control/gate.h"
#include "control/position.h"

enum {
    UNMOVED_MDEG = 5000
};

static bool joint_is_valid(const ml_joint *joint)
{
    const int32_t lowest_mdeg = ml_min(joint->negative_mdeg, joint->positive_mdeg);
    const int32_t highest_mdeg = ml_max(joint->negative_mdeg, joint->positive_mdeg);
    return ml_name_is_valid(joint->dof) && lowest_mdeg >= -ML_MAX_ANGLE_MDEG &&
           highest_mdeg <= ML_MAX_ANGLE_MDEG &&
           ml_within(joint->neutral_mdeg, lowest_mdeg, highest_mdeg) &&
           ml_within(joint->speed_deg_s, 1, ML_MAX_SPEED_DEG_S);
}

bool ml_rig_is_valid(const ml_rig *rig)
{
    bool is_valid = true;
    for (size_t p = 0; is_valid && p < ML_PORTS; p++) {
        const ml_bus *bus = &rig->buses[p];
        is_valid = bus->driver == ML_DRIVER_NONE ? bus->joint_count == 0 : ml_hand_accepts(bus);
        for (size_t j = 0; is_valid && j < bus->joint_count; j++) {
            is_valid = joint_is_valid(&rig->joints[p][j]);
        }
    }
    return is_valid;
}

void ml_motion_set_rig(ml_motion *motion, const ml_rig *rig)
{
    for (size_t p = 0; p < ML_PORTS; p++) {
        const ml_bus *bus = &rig->buses[p];
        if (!ml_equal(bus, &motion->rig.buses[p], sizeof *bus)) {
            ml_zero(&motion->ports[p], sizeof motion->ports[p]);
            if (bus->driver != ML_DRIVER_NONE) {
                ml_hand_init(&motion->ports[p].hand, bus);
            }
        }
    }
    motion->rig = *rig;
}

static uint8_t find_dof(const ml_setup *setup, const char *name)
{
    for (uint8_t dof = 0; setup && dof < setup->dof_count; dof++) {
        if (ml_equal(setup->dofs[dof].name, name, ML_NAME_BYTES)) {
            return dof;
        }
    }
    return ML_NO_DOF;
}

void ml_motion_bind(ml_motion *motion, const ml_setup *setup)
{
    motion->following_dofs = 0;
    for (size_t p = 0; p < ML_PORTS; p++) {
        motion->driven_dofs[p] = 0;
        for (size_t j = 0; j < motion->rig.buses[p].joint_count; j++) {
            const uint8_t dof = find_dof(setup, motion->rig.joints[p][j].dof);
            motion->ports[p].dofs[j] = dof;
            motion->driven_dofs[p] |= (uint8_t)(dof == ML_NO_DOF ? 0 : 1 << dof);
        }
    }
}

/* On connecting, a joint's goal is where it is. But one that is found where it was last seen keeps
 * its goal, since a finger grips only while its goal lies beyond the object. */
static void track_pose(ml_port *port)
{
    const bool is_ready = port->hand.phase == ML_PHASE_READY;
    for (size_t j = 0; is_ready && j < port->hand.bus.joint_count; j++) {
        const int32_t angle_mdeg = port->hand.feedback[j].angle_mdeg;
        const uint64_t moved_mdeg = ml_magnitude((int64_t)angle_mdeg - port->last_seen_mdeg[j]);
        if (!port->has_pose || (!port->was_ready && moved_mdeg > UNMOVED_MDEG)) {
            port->goals_mdeg[j] = angle_mdeg;
        }
        port->last_seen_mdeg[j] = angle_mdeg;
    }
    port->has_pose |= is_ready;
    port->was_ready = is_ready;
}

uint8_t ml_motion_waiting_dofs(const ml_motion *motion)
{
    const int driven_dofs = motion->driven_dofs[ML_HAND_PORT] | motion->driven_dofs[ML_WRIST_PORT];
    return (uint8_t)(driven_dofs & ~motion->following_dofs);
}

int32_t ml_motion_held_intent(const ml_motion *motion, size_t dof)
{
    int32_t sum = 0, count = 0;
    for (size_t p = 0; p < ML_PORTS; p++) {
        for (size_t j = 0; j < motion->rig.buses[p].joint_count; j++) {
            if (motion->ports[p].dofs[j] == dof) {
                sum +=
                    ml_position_intent(&motion->rig.joints[p][j], motion->ports[p].goals_mdeg[j]);
                count++;
            }
        }
    }
    return sum / ml_max(count, 1);
}

static void hand_over(ml_motion *motion, const ml_model *model, const int16_t *intent)
{
    const int waiting_dofs = ml_motion_waiting_dofs(motion);
    for (size_t dof = 0; dof < ML_MAX_DOFS; dof++) {
        if (waiting_dofs >> dof & 1) {
            const int32_t held = ml_motion_held_intent(motion, dof);
            /* An open hand carries nothing, and an untrained side cannot be reached. */
            const int guarded_dofs = held < 0
                                         ? model->negative_dofs & ~motion->driven_dofs[ML_HAND_PORT]
                                         : model->positive_dofs;
            if (ml_position_is_taken_over(intent[dof], guarded_dofs >> dof & 1 ? held : 0)) {
                motion->following_dofs |= (uint8_t)(1 << dof);
            }
        }
    }
}

static void serve_port(ml_motion *motion, size_t p, ml_reason reason, const int16_t *intent)
{
    ml_port *port = &motion->ports[p];
    for (size_t j = 0; j < port->hand.bus.joint_count; j++) {
        const uint8_t dof = port->dofs[j];
        if (dof != ML_NO_DOF && motion->following_dofs >> dof & 1) {
            const ml_joint *joint = &motion->rig.joints[p][j];
            const int32_t wanted_mdeg = ml_position_angle_mdeg(joint, intent[dof]);
            port->goals_mdeg[j] = ml_gate_pass(reason, joint, port->goals_mdeg[j], wanted_mdeg);
        }
    }
    port->output_size = (uint8_t)ml_hand_tick(&port->hand, port->goals_mdeg, port->output);
}

void ml_motion_tick(ml_motion *motion, ml_reason reason, const ml_model *model,
                    const int16_t *intent)
{
    for (size_t p = 0; p < ML_PORTS; p++) {
        track_pose(&motion->ports[p]);
    }
    if (reason == ML_REASON_NONE) {
        hand_over(motion, model, intent);
    } else {
        motion->following_dofs = 0;
    }
    for (size_t p = 0; p < ML_PORTS; p++) {
        if (motion->rig.buses[p].driver != ML_DRIVER_NONE) {
            serve_port(motion, p, reason, intent);
        }
    }
}
