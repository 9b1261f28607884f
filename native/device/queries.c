#include "device/queries.h"

#include "base/channel_set.h"
#include "device/state.h"
#include "methods/method.h"

#ifndef ML_FIRMWARE /* which the builds take from firmware_name.py */
#define ML_FIRMWARE "unknown"
#endif
_Static_assert(sizeof ML_FIRMWARE <= ML_NAME_BYTES, "a name ends with a zero");

static ml_error reply(ml_device *device, ml_message_type type, const void *payload, size_t size)
{
    return ml_client_reply(&device->client, type, payload, size, NULL, 0);
}

static ml_error send_identity(ml_device *device)
{
    const ml_msg_identity identity = {
        .memory_bytes = (uint32_t)device->memory_size,
        .link_version = ML_LINK_VERSION,
        .format_version = ML_FORMAT_VERSION,
        .is_lock_step = device->clock == ML_CLOCK_LINK,
        .flash_room_bytes = ml_store_room(&device->storage.store),
        .sensor = device->sensor,
        .methods = ml_method_set(),
        .firmware = ML_FIRMWARE,
    };
    return reply(device, ML_MSG_IDENTITY, &identity, sizeof identity);
}

static ml_error send_status(ml_device *device)
{
    const ml_msg_status status = ml_device_status(device);
    return reply(device, ML_MSG_STATUS, &status, sizeof status);
}

static ml_error send_health(ml_device *device)
{
    const ml_supervisor *supervisor = &device->stages.decoder.supervisor;
    const size_t channels = device->stages.calibration.setup->channel_count;
    uint8_t health[ML_MAX_CHANNELS];
    for (size_t i = 0; i < channels; i++) {
        health[i] = (uint8_t)(ml_supervisor_fault(supervisor, i) |
                              (ml_set_has(&supervisor->left_out, i) ? ML_LEFT_OUT : 0));
    }
    return reply(device, ML_MSG_HEALTH, health, channels);
}

ml_error ml_queries_answer(ml_device *device, ml_message_type type)
{
    const ml_decoder *decoder = &device->stages.decoder;
    const ml_recorder *recorder = &device->events.recorder;
    const ml_settings *settings = &device->motion.settings;
    switch (type) {
    case ML_MSG_HELLO:
        return send_identity(device);
    case ML_MSG_GET_STATUS:
        return send_status(device);
    case ML_MSG_GET_LEVELS:
        return reply(device, ML_MSG_LEVELS, decoder->front_end.window.moments.amplitudes,
                     decoder->setup->channel_count * sizeof(int32_t));
    case ML_MSG_GET_HEALTH:
        return send_health(device);
    case ML_MSG_GET_EVENTS:
        return ml_client_reply(&device->client, ML_MSG_EVENTS, &(ml_msg_events){recorder->total},
                               sizeof(ml_msg_events), recorder->events,
                               ml_events_kept(recorder) * sizeof(ml_msg_event));
    case ML_MSG_GET_USAGE:
        return reply(device, ML_MSG_USAGE, &recorder->usage, sizeof recorder->usage);
    case ML_MSG_GET_RIG:
        return reply(device, ML_MSG_PRESENT_RIG, &settings->rig, sizeof settings->rig);
    case ML_MSG_GET_TUNING:
        return reply(device, ML_MSG_PRESENT_TUNING, &settings->tuning, sizeof settings->tuning);
    default:
        return ML_ERROR_UNKNOWN_MESSAGE;
    }
}

static ml_error send_chunk(ml_device *device, ml_msg_chunk chunk, const uint8_t *image)
{
    if (chunk.offset >= chunk.total) {
        return ML_ERROR_BAD_MESSAGE;
    }
    const size_t left = chunk.total - chunk.offset;
    return ml_client_reply(&device->client, ML_MSG_CHUNK, &chunk, sizeof chunk,
                           image + chunk.offset,
                           left < ML_LINK_DATA_BYTES ? left : ML_LINK_DATA_BYTES);
}

ml_error ml_queries_download(ml_device *device, const ml_msg_download *wanted)
{
    if (wanted->is_stored) {
        const ml_record_head *record = wanted->slot < ML_SLOT_COUNT
                                           ? ml_store_find(&device->storage.store, wanted->slot)
                                           : NULL;
        return record ? send_chunk(device, (ml_msg_chunk){wanted->offset, record->body_bytes},
                                   ml_record_body(record))
                      : ML_ERROR_NOT_STORED;
    }
    if (!device->stages.is_loaded) {
        return ML_ERROR_NO_CALIBRATION;
    }
    const ml_msg_chunk chunk = {wanted->offset, device->loading.image_bytes};
    return device->stages.is_sealed ? send_chunk(device, chunk, ml_stages_image(device))
                                    : ML_ERROR_OUT_OF_ORDER;
}
