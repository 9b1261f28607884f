/* The angles that a joint takes for intents of -1, 0 and +1, in the present grip and tuning.
 *
 * Format: intent is Q14 within +-1, and angles are millidegrees within +-180 degrees.
 * Headroom: products are below 2^46, and are taken in 64 bits. */
#pragma once

#include "myoloop/tuning.h"

typedef struct {
    int32_t negative_mdeg, neutral_mdeg, positive_mdeg;
} ml_travel;

/* `stroke` is NULL for the joint's whole range. */
ml_travel ml_travel_of(const ml_joint *joint, const ml_stroke *stroke, const ml_dof_tuning *tuning);

/* 0 for a joint that is parked. */
int32_t ml_travel_length_mdeg(const ml_travel *travel);

int32_t ml_travel_angle_mdeg(const ml_travel *travel, int32_t intent);

/* The intent that asks for this angle, or else for the nearest one in range. */
int32_t ml_travel_intent(const ml_travel *travel, int32_t angle_mdeg);

/* +1 if the angle rises towards the joint's positive end, and otherwise -1. */
int32_t ml_joint_sense(const ml_joint *joint);
