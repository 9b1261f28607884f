#include "recorder/recorder.h"

#include "control/grips.h"

_Static_assert((int)ML_REASON_COUNT <= ML_REASON_ROOM, "a count for each");
_Static_assert(ML_KEPT_EVENTS * sizeof(ml_msg_event) <= ML_LINK_DATA_BYTES, "one reply has all");

size_t ml_recorder_kept(const ml_recorder *recorder)
{
    return recorder->total < ML_KEPT_EVENTS ? recorder->total : ML_KEPT_EVENTS;
}

void ml_recorder_add(ml_recorder *recorder, const ml_msg_event *event)
{
    if (recorder->total >= ML_KEPT_EVENTS) {
        for (size_t i = 1; i < ML_KEPT_EVENTS; i++) {
            recorder->events[i - 1] = recorder->events[i];
        }
    }
    recorder->total += recorder->total < UINT32_MAX;
    recorder->events[ml_recorder_kept(recorder) - 1] = *event;
    recorder->usage.channel_faults += event->kind == ML_EVENT_CHANNEL_LEFT_OUT;
    recorder->usage.port_faults += event->kind == ML_EVENT_FAULT;
    recorder->usage.grip_changes += event->kind == ML_EVENT_GRIP && event->detail == ML_OK;
}

void ml_recorder_count(ml_recorder *recorder, ml_reason reason, bool is_degraded,
                       const ml_motion *motion)
{
    ml_msg_usage *usage = &recorder->usage;
    const bool is_following = reason == ML_REASON_NONE;
    const bool was_following = usage->ticks > 0 && recorder->last_reason == ML_REASON_NONE;
    const bool is_new_release = reason == ML_REASON_RELEASED && reason != recorder->last_reason;
    usage->holds[reason] += (was_following && !is_following) || is_new_release;
    usage->ticks++;
    usage->following_ticks += is_following;
    usage->degraded_ticks += is_following && is_degraded;
    for (size_t dof = 0; dof < ML_MAX_DOFS; dof++) {
        usage->active_ticks[dof] += motion->axes[dof].is_following && motion->axes[dof].intent != 0;
    }
    recorder->last_reason = reason;

    if (ml_motion_is_gripping(motion, ML_NO_DOF)) {
        usage->grasps += !recorder->has_counted_grasp;
        recorder->has_counted_grasp = true;
    } else if (recorder->has_counted_grasp && ml_hand_is_open(motion)) {
        recorder->has_counted_grasp = false;
    }
}
