/* The fast context: samples, the tick, and the ports. */
#include "control/gate.h"
#include "device/state.h"

enum {
    STALE_TICKS = 80 / ML_TICK_MS
};

static void post_unasked(ml_device *device, ml_message_type type, const void *payload, size_t size)
{
    ml_outbox_post(&device->outbox, &(ml_frame){(uint8_t)type, 0, payload, size}, NULL, 0);
}

void ml_device_report(ml_device *device, ml_event_kind kind, unsigned detail)
{
    const uint32_t next_index = device->is_loaded ? device->stages.decoder.front_end.next_index : 0;
    const ml_msg_event event = {device->now_ticks, next_index, (uint16_t)kind, (uint16_t)detail};
    post_unasked(device, ML_MSG_EVENT, &event, sizeof event);
}

/* Returns true if the row led to a decision. */
static bool push_row(ml_device *device, const int32_t *row)
{
    ml_decoder *decoder = &device->stages.decoder;
    const bool has_decided = ml_decoder_push(decoder, row);
    if (has_decided && device->wants_decisions) {
        post_unasked(device, ML_MSG_DECISION, &decoder->newest, sizeof decoder->newest);
    }
    if (has_decided) {
        device->kept_windows += ml_take_offer(&device->take, &decoder->front_end);
        device->kept_windows += ml_cue_offer(&device->stages.cue, &decoder->front_end);
    }
    ml_span_advance(&device->take.span, decoder->front_end.next_index);
    ml_span_advance(&device->stages.cue.span, decoder->front_end.next_index);
    return has_decided;
}

/* Returns how many lost rows must be pushed to reach this index. A longer gap, or a step back as
 * from a source that restarted, is jumped, so that the work stays bounded. */
static size_t rows_to_bridge(ml_front_end *front_end, uint32_t index)
{
    const uint32_t gap = index - front_end->next_index;
    if (gap <= front_end->bridged_samples) {
        return gap;
    }
    front_end->lost_samples += gap <= INT32_MAX ? gap : 0;
    ml_front_end_seek(front_end, index, ML_REASON_SAMPLES_LOST);
    return 0;
}

size_t ml_device_feed(ml_device *device, uint32_t first_index, const int32_t *rows,
                      size_t row_count, ml_decision *decisions, size_t capacity)
{
    if (!device->is_loaded || row_count == 0) {
        return 0;
    }
    ml_decoder *decoder = &device->stages.decoder;
    const size_t lost_count = rows_to_bridge(&decoder->front_end, first_index);
    size_t written = 0;
    for (size_t i = 0; i < lost_count + row_count; i++) {
        const int32_t *row =
            i < lost_count ? NULL : rows + (i - lost_count) * decoder->setup->channel_count;
        if (push_row(device, row) && written < capacity) {
            decisions[written++] = decoder->newest;
        }
    }
    device->has_new_samples = true;
    ml_device_learn_if_idle(device);
    return written;
}

static void watch_for_silence(ml_device *device)
{
    if (device->has_new_samples) {
        device->has_new_samples = false;
        device->last_samples_ticks = device->now_ticks;
    } else if (device->now_ticks - device->last_samples_ticks >= STALE_TICKS) {
        ml_front_end_interrupt(&device->stages.decoder.front_end, ML_REASON_NO_SAMPLES);
    }
}

/* While nothing ticked, a hand may have timed out and moved, and what has arrived since is old. */
static void recover_from_stall(ml_device *device)
{
    for (size_t p = 0; p < ML_PORTS; p++) {
        ml_hand_fall_silent(&device->motion.ports[p].hand);
    }
    if (device->is_loaded) {
        ml_front_end_interrupt(&device->stages.decoder.front_end, ML_REASON_STALLED);
    }
}

static ml_reason judge(const ml_device *device)
{
    const ml_port *ports = device->motion.ports;
    const ml_gate_inputs inputs = {
        .decoder = device->is_loaded ? ml_decoder_reason(&device->stages.decoder)
                                     : ML_REASON_NO_CALIBRATION,
        .is_calibrating = device->take.span.is_open,
        .is_paused = device->is_paused,
        .ports = {ports[0].hand.phase, ports[1].hand.phase},
    };
    return ml_gate_judge(&inputs);
}

void ml_device_tick(ml_device *device, uint32_t now_ticks)
{
    if (now_ticks - device->now_ticks > STALE_TICKS) {
        recover_from_stall(device);
    }
    device->now_ticks = now_ticks;
    ml_device_finish_job(device);
    if (device->is_loaded) {
        watch_for_silence(device);
    }
    const ml_reason reason = judge(device);
    if (reason != device->reason) {
        device->reason = reason;
        ml_device_report(device, ML_EVENT_GATE, reason);
    }
    const ml_decoder *decoder = &device->stages.decoder;
    const ml_model *model = device->is_loaded ? decoder->model : NULL;
    ml_motion_tick(&device->motion, reason, model, decoder->newest.intent);
}

ml_error ml_device_set_rig(ml_device *device, const ml_rig *rig)
{
    if (!ml_rig_is_valid(rig)) {
        return ML_ERROR_BAD_RIG;
    }
    ml_motion_set_rig(&device->motion, rig);
    ml_motion_bind(&device->motion, device->is_loaded ? device->stages.calibration.setup : NULL);
    return ML_OK;
}

void ml_device_port_receive(ml_device *device, size_t port, const uint8_t *bytes, size_t size)
{
    if (device->motion.rig.buses[port].driver != ML_DRIVER_NONE) {
        ml_hand_receive(&device->motion.ports[port].hand, bytes, size);
    }
}

const uint8_t *ml_device_port_output(ml_device *device, size_t port, size_t *size)
{
    *size = device->motion.ports[port].output_size;
    device->motion.ports[port].output_size = 0;
    return device->motion.ports[port].output;
}
