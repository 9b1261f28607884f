#include "control/position.h"

#include "base/fixed.h"

enum {
    NEARLY_NEUTRAL = ML_ONE / 10,
    /* A tired wearer may not reach full intent again, and must not be locked out for that. */
    ALWAYS_ENOUGH = ML_ONE * 6 / 10,
};

int32_t ml_position_angle_mdeg(const ml_joint *joint, int32_t intent)
{
    const int64_t travel_mdeg = intent < 0 ? joint->neutral_mdeg - joint->negative_mdeg
                                           : joint->positive_mdeg - joint->neutral_mdeg;
    return joint->neutral_mdeg + (int32_t)ml_round_shift(travel_mdeg * intent, ML_ONE_BITS);
}

static int32_t share_of_travel(const ml_joint *joint, int32_t angle_mdeg, int32_t end_mdeg)
{
    const int64_t travel_mdeg = end_mdeg - joint->neutral_mdeg;
    const int64_t offset_mdeg = (int64_t)angle_mdeg - joint->neutral_mdeg;
    return travel_mdeg ? ml_clamp(offset_mdeg * ML_ONE / travel_mdeg, 0, ML_ONE) : 0;
}

int32_t ml_position_intent(const ml_joint *joint, int32_t angle_mdeg)
{
    return share_of_travel(joint, angle_mdeg, joint->positive_mdeg) -
           share_of_travel(joint, angle_mdeg, joint->negative_mdeg);
}

bool ml_position_is_taken_over(int32_t intent, int32_t held)
{
    const int32_t distance = (int32_t)ml_magnitude(held);
    if (distance < NEARLY_NEUTRAL) {
        return intent != 0;
    }
    return (held < 0 ? -intent : intent) >= ml_min(distance, ALWAYS_ENOUGH);
}
