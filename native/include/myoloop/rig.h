/* What is plugged into the device, and which DOF moves which joint. */
#pragma once

#include "myoloop/common.h"

enum {
    ML_HAND_PORT = 0,
    ML_WRIST_PORT = 1,
    ML_PORTS = 2, /* serial ports */
    ML_PORT_JOINTS = 6,
    ML_MAX_ANGLE_MDEG = 180000,
    ML_MAX_SPEED_DEG_S = 1000,
};

typedef enum {
    ML_DRIVER_NONE,
    ML_DRIVER_ABILITY,
    ML_DRIVER_DYNAMIXEL,
} ml_driver_kind;

/* One serial port. An Ability Hand has six joints and one address, in ids[0]. A Dynamixel bus
 * has an ID for each joint. */
typedef struct {
    uint32_t baud;
    uint8_t driver; /* ml_driver_kind */
    uint8_t joint_count;
    uint8_t ids[ML_PORT_JOINTS];
} ml_bus;

/* Intent of -1, 0 and +1 asks for these three angles, and the outer two are the joint's range.
 * Ability Hand joints, the thumb rotator too, count from 0 (open) upwards. A Dynamixel's 0 is the
 * middle of its turn. */
typedef struct {
    char dof[ML_NAME_BYTES]; /* a joint whose DOF is not calibrated stays where it is */
    int32_t negative_mdeg;
    int32_t neutral_mdeg;
    int32_t positive_mdeg;
    int32_t speed_deg_s;
} ml_joint;

typedef struct {
    ml_bus buses[ML_PORTS];
    ml_joint joints[ML_PORTS][ML_PORT_JOINTS];
} ml_rig;

/* How a port's driver is getting on. */
typedef enum {
    ML_PHASE_UNUSED,
    ML_PHASE_CONNECTING, /* no full handshake yet */
    ML_PHASE_READY,      /* the pose is known, and goals are being sent */
    ML_PHASE_SILENT,     /* it was ready, and its answers have stopped */
    ML_PHASE_REFUSED,    /* it answers, but its mode, limits or a fault forbid position control */
} ml_phase;
