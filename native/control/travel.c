#include "control/travel.h"

#include "base/fixed.h"

ml_travel ml_travel_of(const ml_joint *joint, const ml_stroke *stroke, const ml_dof_tuning *tuning)
{
    ml_travel whole = {joint->negative_mdeg, joint->neutral_mdeg, joint->positive_mdeg};
    if (stroke) {
        const int32_t open = stroke->open_mdeg, closed = stroke->closed_mdeg;
        whole = (ml_travel){
            open, ml_clamp(joint->neutral_mdeg, ml_min(open, closed), ml_max(open, closed)),
            closed};
    }
    return (ml_travel){ml_travel_angle_mdeg(&whole, -tuning->negative.range), whole.neutral_mdeg,
                       ml_travel_angle_mdeg(&whole, tuning->positive.range)};
}

int32_t ml_travel_length_mdeg(const ml_travel *travel)
{
    return (int32_t)ml_magnitude(travel->positive_mdeg - travel->negative_mdeg);
}

int32_t ml_travel_angle_mdeg(const ml_travel *travel, int32_t intent)
{
    const int32_t side_mdeg = intent < 0 ? travel->neutral_mdeg - travel->negative_mdeg
                                         : travel->positive_mdeg - travel->neutral_mdeg;
    return travel->neutral_mdeg + ml_times(side_mdeg, intent, ML_ONE_BITS);
}

static int32_t share_of_side(const ml_travel *travel, int32_t angle_mdeg, int32_t end_mdeg)
{
    const int64_t side_mdeg = end_mdeg - travel->neutral_mdeg;
    const int64_t offset_mdeg = (int64_t)angle_mdeg - travel->neutral_mdeg;
    return side_mdeg ? ml_clamp(offset_mdeg * ML_ONE / side_mdeg, 0, ML_ONE) : 0;
}

int32_t ml_travel_intent(const ml_travel *travel, int32_t angle_mdeg)
{
    return share_of_side(travel, angle_mdeg, travel->positive_mdeg) -
           share_of_side(travel, angle_mdeg, travel->negative_mdeg);
}

int32_t ml_joint_sense(const ml_joint *joint)
{
    return joint->positive_mdeg < joint->negative_mdeg ? -1 : 1;
}
