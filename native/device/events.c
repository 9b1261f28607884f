#include "base/channel_set.h"
#include "device/state.h"

void ml_events_report(ml_device *device, ml_event_kind kind, size_t subject, unsigned detail)
{
    const uint32_t next_index =
        device->stages.is_loaded ? device->stages.decoder.front_end.next_index : 0;
    const ml_msg_event event = {device->now_ticks, next_index, (uint8_t)kind, (uint8_t)subject,
                                (uint16_t)detail};
    ml_client_post(&device->client, ML_MSG_EVENT, &event, sizeof event);
    /* Learning swaps a model in for every window, which would crowd all else out. */
    if (kind != ML_EVENT_MODEL_SWAPPED || detail == 0) {
        ml_recorder_add(&device->events.recorder, &event);
    }
}

void ml_events_forget_channels(ml_device *device)
{
    device->events.reported_out = (ml_channel_set){{0}};
}

/* When too many fail, as when the sensor is taken off, the gate's reason says it once for all. */
static void report_channels(ml_device *device)
{
    const ml_supervisor *supervisor = &device->stages.decoder.supervisor;
    ml_channel_set *reported = &device->events.reported_out;
    if (ml_supervisor_has_too_few(supervisor) ||
        ml_sets_are_equal(reported, &supervisor->left_out)) {
        return;
    }
    for (size_t i = 0; i < device->stages.calibration.setup->channel_count; i++) {
        const bool is_out = ml_set_has(&supervisor->left_out, i);
        if (is_out != ml_set_has(reported, i)) {
            ml_events_report(device, is_out ? ML_EVENT_CHANNEL_LEFT_OUT : ML_EVENT_CHANNEL_BACK, i,
                             ml_supervisor_fault(supervisor, i));
        }
    }
    *reported = supervisor->left_out;
}

void ml_events_tick(ml_device *device)
{
    if (device->stages.is_loaded) {
        report_channels(device);
    }
    for (size_t p = 0; p < ML_PORTS; p++) {
        const unsigned faults = device->motion.ports[p].hand.faults;
        const unsigned changes = faults ^ device->events.reported_faults[p];
        for (unsigned fault = 0; changes >> fault; fault++) {
            if (changes >> fault & 1) {
                ml_events_report(device, faults >> fault & 1 ? ML_EVENT_FAULT : ML_EVENT_FAULT_OVER,
                                 p, fault);
            }
        }
        device->events.reported_faults[p] = (uint16_t)faults;
    }
    const bool is_degraded =
        device->stages.is_loaded && device->stages.decoder.supervisor.left_out_count > 0;
    ml_recorder_count(&device->events.recorder, device->reason, is_degraded, &device->motion);
}
