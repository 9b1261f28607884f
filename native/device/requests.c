/* The device's side of the link: one function for each request. */
#include "base/bytes.h"
#include "device/state.h"
#include "link/samples.h"

/* A request, with its struct copied out of the frame so that it is aligned. */
typedef struct {
    union {
        ml_msg_samples samples;
        ml_msg_upload upload;
        ml_msg_download download;
        ml_msg_take take;
        ml_msg_cue cue;
        ml_msg_forget forget;
        ml_msg_rig rig;
        ml_msg_pause pause;
        ml_msg_subscribe subscribe;
    };
    const uint8_t *data; /* what follows the struct */
    size_t data_size;
    uint8_t sequence; /* 0 once no reply is owed */
} request;

static ml_error reply(ml_device *device, request *asked, ml_message_type type, const void *payload,
                      size_t size, const void *data, size_t data_size)
{
    if (asked->sequence != 0) {
        const ml_frame frame = {(uint8_t)type, asked->sequence, payload, size};
        ml_outbox_post(&device->outbox, &frame, data, data_size);
        asked->sequence = 0;
    }
    return ML_OK;
}

static ml_error on_hello(ml_device *device, request *asked)
{
    const ml_msg_identity identity = {
        .memory_bytes = (uint32_t)device->memory_size,
        .link_version = ML_LINK_VERSION,
        .format_version = ML_FORMAT_VERSION,
        .is_lock_step = device->clock == ML_CLOCK_LINK,
    };
    return reply(device, asked, ML_MSG_IDENTITY, &identity, sizeof identity, NULL, 0);
}

static void describe_port(ml_port_status *status, const ml_port *port)
{
    ml_copy(status->goals_mdeg, port->goals_mdeg, sizeof status->goals_mdeg);
    ml_copy(status->angles_mdeg, port->last_seen_mdeg, sizeof status->angles_mdeg);
    status->good_frames = port->hand.good_frames;
    status->bad_frames = port->hand.bad_frames;
    status->phase = port->hand.phase;
}

static ml_error on_get_status(ml_device *device, request *asked)
{
    const ml_motion *motion = &device->motion;
    ml_msg_status status = {
        .tick = device->now_ticks,
        .take_windows = device->kept_windows,
        .bad_frames = device->inbox.bad_frames,
        .dropped_frames = device->outbox.dropped_frames,
        .reason = (uint8_t)device->reason,
        .waiting_dofs = ml_motion_waiting_dofs(motion),
        .is_working = ml_device_is_busy(device),
        .job_error = (uint8_t)device->last_job_error,
    };
    for (size_t p = 0; p < ML_PORTS; p++) {
        describe_port(&status.ports[p], &motion->ports[p]);
    }
    for (size_t dof = 0; dof < ML_MAX_DOFS; dof++) {
        status.held[dof] = (int16_t)ml_motion_held_intent(motion, dof);
    }
    if (device->is_loaded) {
        const ml_decoder *decoder = &device->stages.decoder;
        status.next_index = decoder->front_end.next_index;
        status.lost_samples = decoder->front_end.lost_samples;
        if (ml_decoder_reason(decoder) == ML_REASON_NONE) {
            ml_copy(status.intent, decoder->newest.intent, sizeof status.intent);
        }
    }
    return reply(device, asked, ML_MSG_STATUS, &status, sizeof status, NULL, 0);
}

static ml_error on_get_levels(ml_device *device, request *asked)
{
    const ml_decoder *decoder = &device->stages.decoder;
    return reply(device, asked, ML_MSG_LEVELS, NULL, 0,
                 decoder->front_end.window.moments.amplitudes,
                 decoder->setup->channel_count * sizeof(int32_t));
}

static ml_error on_samples(ml_device *device, request *asked)
{
    const ml_msg_samples *message = &asked->samples;
    if (!ml_samples_are_valid(message, asked->data_size)) {
        return ML_ERROR_BAD_MESSAGE;
    }
    if (message->channel_count != device->stages.calibration.setup->channel_count) {
        return ML_ERROR_WRONG_SIZE;
    }
    int32_t *row = device->stages.unpacked_row;
    uint32_t index = message->first_index;
    for (size_t offset = 0; offset < asked->data_size; index++) {
        offset += ml_samples_unpack_row(message, asked->data + offset, row);
        ml_device_feed(device, index, row, 1, NULL, 0);
    }
    return ML_OK;
}

static ml_error dispatch(ml_device *device, uint8_t type, request *asked);

static ml_error on_step(ml_device *device, request *asked)
{
    if (device->clock != ML_CLOCK_LINK) {
        return ML_ERROR_OUT_OF_ORDER;
    }
    const ml_error error = asked->data_size ? dispatch(device, ML_MSG_SAMPLES, asked) : ML_OK;
    ml_device_work(device);
    ml_device_tick(device, device->now_ticks + 1);
    return error;
}

static ml_error on_upload(ml_device *device, request *asked)
{
    const ml_msg_upload *chunk = &asked->upload;
    if (asked->data_size == 0 || (uint64_t)chunk->offset + asked->data_size > chunk->total) {
        return ML_ERROR_BAD_MESSAGE;
    }
    const ml_error error =
        chunk->offset == 0 ? ml_device_begin_upload(device, chunk->total) : ML_OK;
    if (error != ML_OK) {
        return error;
    }
    if (chunk->offset != device->uploaded_bytes || chunk->total != device->upload_size) {
        return ML_ERROR_OUT_OF_ORDER;
    }
    ml_copy(ml_device_image(device) + chunk->offset, asked->data, asked->data_size);
    device->uploaded_bytes += (uint32_t)asked->data_size;
    if (device->uploaded_bytes == device->upload_size) {
        ml_device_start_job(device, ML_JOB_LOAD);
    }
    return ML_OK;
}

static ml_error on_download(ml_device *device, request *asked)
{
    const ml_msg_chunk chunk = {asked->download.offset, device->stages.calibration.header->size};
    if (!device->is_sealed) {
        return ML_ERROR_OUT_OF_ORDER;
    }
    if (chunk.offset >= chunk.total) {
        return ML_ERROR_BAD_MESSAGE;
    }
    const size_t left = chunk.total - chunk.offset;
    return reply(device, asked, ML_MSG_CHUNK, &chunk, sizeof chunk,
                 ml_device_image(device) + chunk.offset,
                 left < ML_LINK_DATA_BYTES ? left : ML_LINK_DATA_BYTES);
}

static ml_error on_take(ml_device *device, request *asked)
{
    const ml_error error = ml_take_open(&device->take, &device->stages.calibration, &asked->take);
    if (error == ML_OK) {
        device->stages.cue.span.is_open = false;
        device->kept_windows = 0;
        device->is_sealed = false;
    }
    return error;
}

static ml_error on_cue(ml_device *device, request *asked)
{
    const ml_error error =
        ml_cue_open(&device->stages.cue, &device->stages.calibration, &asked->cue);
    if (error == ML_OK) {
        device->take.span.is_open = false;
        device->kept_windows = 0;
    }
    return error;
}

static ml_error on_forget(ml_device *device, request *asked)
{
    if (asked->forget.kind > ML_FORGET_LESSON) {
        return ML_ERROR_BAD_MESSAGE;
    }
    device->job.forget = asked->forget;
    ml_device_start_job(device, ML_JOB_FORGET);
    return ML_OK;
}

static ml_error on_train(ml_device *device, request *asked)
{
    (void)asked;
    device->stages.cue.span.is_open = false; /* or the result could change while it is read back */
    ml_device_start_job(device, ML_JOB_TRAIN);
    return ML_OK;
}

static ml_error on_rig(ml_device *device, request *asked)
{
    return ml_device_set_rig(device, &asked->rig);
}

static ml_error on_pause(ml_device *device, request *asked)
{
    device->is_paused = asked->pause.is_paused != 0;
    return ML_OK;
}

static ml_error on_subscribe(ml_device *device, request *asked)
{
    device->wants_decisions = asked->subscribe.wants_decisions != 0;
    return ML_OK;
}

enum {
    HAS_DATA = 1,
    NEEDS_CALIBRATION = 2,
    NEEDS_IDLE = 4, /* it touches what a job owns */
};

static const struct {
    ml_error (*handle)(ml_device *, request *);
    uint16_t struct_size;
    uint8_t flags;
} REQUESTS[] = {
    [ML_MSG_HELLO] = {on_hello, 0, 0},
    [ML_MSG_GET_STATUS] = {on_get_status, 0, 0},
    [ML_MSG_GET_LEVELS] = {on_get_levels, 0, NEEDS_CALIBRATION},
    [ML_MSG_SAMPLES] = {on_samples, sizeof(ml_msg_samples), HAS_DATA | NEEDS_CALIBRATION},
    [ML_MSG_STEP] = {on_step, 0, HAS_DATA},
    [ML_MSG_UPLOAD] = {on_upload, sizeof(ml_msg_upload), HAS_DATA | NEEDS_IDLE},
    [ML_MSG_DOWNLOAD] = {on_download, sizeof(ml_msg_download), NEEDS_CALIBRATION | NEEDS_IDLE},
    [ML_MSG_TAKE] = {on_take, sizeof(ml_msg_take), NEEDS_CALIBRATION | NEEDS_IDLE},
    [ML_MSG_TRAIN] = {on_train, 0, NEEDS_CALIBRATION | NEEDS_IDLE},
    [ML_MSG_RIG] = {on_rig, sizeof(ml_msg_rig), 0},
    [ML_MSG_PAUSE] = {on_pause, sizeof(ml_msg_pause), 0},
    [ML_MSG_SUBSCRIBE] = {on_subscribe, sizeof(ml_msg_subscribe), 0},
    [ML_MSG_CUE] = {on_cue, sizeof(ml_msg_cue), NEEDS_CALIBRATION},
    [ML_MSG_FORGET] = {on_forget, sizeof(ml_msg_forget), NEEDS_CALIBRATION | NEEDS_IDLE},
};

/* Takes this type's struct from the front of the request's data, and handles the request. */
static ml_error dispatch(ml_device *device, uint8_t type, request *asked)
{
    if (type >= sizeof REQUESTS / sizeof REQUESTS[0] || !REQUESTS[type].handle) {
        return ML_ERROR_UNKNOWN_MESSAGE;
    }
    const size_t size = REQUESTS[type].struct_size;
    const uint8_t flags = REQUESTS[type].flags;
    if (asked->data_size < size || (asked->data_size > size && !(flags & HAS_DATA))) {
        return ML_ERROR_BAD_MESSAGE;
    }
    if (flags & NEEDS_IDLE && ml_device_is_busy(device)) {
        return ML_ERROR_BUSY;
    }
    if (flags & NEEDS_CALIBRATION && !device->is_loaded) {
        return ML_ERROR_NO_CALIBRATION;
    }
    ml_copy(asked, asked->data, size);
    asked->data += size;
    asked->data_size -= size;
    return REQUESTS[type].handle(device, asked);
}

static void answer(ml_device *device, const ml_frame *frame)
{
    request asked;
    asked.data = frame->payload;
    asked.data_size = frame->size;
    asked.sequence = frame->sequence;
    const ml_msg_result result = {(uint8_t)dispatch(device, frame->type, &asked)};
    device->inbox.bad_frames += frame->sequence == 0 && result.error != ML_OK;
    reply(device, &asked, ML_MSG_RESULT, &result, sizeof result, NULL, 0);
}

void ml_device_link_receive(ml_device *device, const uint8_t *bytes, size_t size)
{
    for (size_t used = 0; used < size;) {
        ml_frame frame;
        used += ml_frame_read(&device->inbox, bytes + used, size - used, &frame);
        /* Answering a reply would never end on a line that echoes. */
        if (frame.payload && frame.type < ML_MSG_RESULT) {
            answer(device, &frame);
        }
    }
}

const uint8_t *ml_device_link_output(const ml_device *device, size_t *size)
{
    *size = device->outbox.size;
    return device->outbox.bytes;
}

void ml_device_link_sent(ml_device *device, size_t size)
{
    ml_outbox_consume(&device->outbox, size);
}
