#include "device/state.h"

enum {
    PATIENCE_TICKS = 10000 / ML_TICK_MS,
};

size_t ml_client_read(ml_client *client, const uint8_t *bytes, size_t size, ml_frame *request)
{
    const size_t used = ml_frame_read(&client->inbox, bytes, size, request);
    if (request->payload && request->type < ML_MSG_RESULT) {
        client->patience_ticks = PATIENCE_TICKS;
        client->sequence = request->sequence;
    } else {
        request->payload = NULL; /* answering a reply would never end on a line that echoes */
    }
    return used;
}

ml_error ml_client_reply(ml_client *client, ml_message_type type, const void *payload, size_t size,
                         const void *data, size_t data_size)
{
    if (client->sequence != 0) {
        const ml_frame frame = {(uint8_t)type, client->sequence, payload, size};
        ml_outbox_post(&client->outbox, &frame, data, data_size);
        client->sequence = 0;
    }
    return ML_OK;
}

void ml_client_conclude(ml_client *client, ml_error error)
{
    const ml_msg_result result = {(uint8_t)error};
    client->inbox.bad_frames += client->sequence == 0 && error != ML_OK;
    ml_client_reply(client, ML_MSG_RESULT, &result, sizeof result, NULL, 0);
}

void ml_client_post(ml_client *client, ml_message_type type, const void *payload, size_t size)
{
    ml_outbox_post(&client->outbox, &(ml_frame){(uint8_t)type, 0, payload, size}, NULL, 0);
}

void ml_client_subscribe(ml_client *client, const ml_msg_subscribe *wanted)
{
    client->wants_decisions = wanted->wants_decisions != 0;
    client->wants_samples = wanted->wants_samples != 0;
}

bool ml_client_time_out(ml_client *client)
{
    const bool has_gone = client->patience_ticks > 0 && --client->patience_ticks == 0;
    client->wants_samples &= !has_gone;
    return has_gone;
}

const uint8_t *ml_device_link_output(const ml_device *device, size_t *size)
{
    *size = device->client.outbox.size;
    return device->client.outbox.bytes;
}

void ml_device_link_sent(ml_device *device, size_t size)
{
    ml_outbox_consume(&device->client.outbox, size);
}
