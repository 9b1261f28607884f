/* Position control: intent is a place in a joint's range.
 *
 * Format: intent is Q14 within +-1, and angles are millidegrees within +-180 degrees.
 * Headroom: products are below 2^34, and are taken in 64 bits. */
#pragma once

#include "myoloop/rig.h"

int32_t ml_position_angle_mdeg(const ml_joint *joint, int32_t intent);

/* The intent that asks for this angle, or else for the nearest one in range. */
int32_t ml_position_intent(const ml_joint *joint, int32_t angle_mdeg);

/* Whether the wearer has caught up with a DOF that was left at `held`, and so gets it back.
 * Handing it back at once would open a hand whose wearer had relaxed during the hold. */
bool ml_position_is_taken_over(int32_t intent, int32_t held);
