/* The line from intent to serial bytes, for one rig. */
#pragma once

#include "hands/hand.h"
#include "myoloop/calibration.h"

enum {
    ML_NO_DOF = 255
};

typedef struct {
    ml_hand hand;
    uint8_t dofs[ML_PORT_JOINTS]; /* each joint's DOF in the calibration, or ML_NO_DOF */
    int32_t goals_mdeg[ML_PORT_JOINTS];
    int32_t last_seen_mdeg[ML_PORT_JOINTS];
    bool has_pose;
    bool was_ready;
    uint8_t output_size;
    uint8_t output[ML_HAND_OUTPUT_BYTES];
} ml_port;

typedef struct {
    ml_rig rig;
    ml_port ports[ML_PORTS];
    uint8_t driven_dofs[ML_PORTS]; /* a bit for each DOF that has a joint there */
    uint8_t following_dofs; /* a bit for each that the wearer has taken over since the last hold */
} ml_motion;

bool ml_rig_is_valid(const ml_rig *rig);

/* Takes a valid rig. A port whose bus is unchanged keeps its connection and its goals. */
void ml_motion_set_rig(ml_motion *motion, const ml_rig *rig);

/* Finds each joint's DOF by name. Call it after every change of rig or setup, which may be NULL. */
void ml_motion_bind(ml_motion *motion, const ml_setup *setup);

/* A bit for each DOF whose joints stay put until the wearer takes it over. */
uint8_t ml_motion_waiting_dofs(const ml_motion *motion);

/* Where the goals of a DOF's joints stand, on average, as intent. */
int32_t ml_motion_held_intent(const ml_motion *motion, size_t dof);

/* Moves the goals unless there is a reason to hold, and serves every port either way. `model` and
 * `intent` are not read in a hold. */
void ml_motion_tick(ml_motion *motion, ml_reason reason, const ml_model *model,
                    const int16_t *intent);
