/* Requests that run the device: samples, ticks, buttons and settings. */
#include "device/request.h"
#include "link/samples.h"

enum {
    LINK_SAMPLES_TICKS = 1000 / ML_TICK_MS,
};

static ml_error on_samples(ml_device *device, ml_request *asked)
{
    const ml_msg_samples *message = &asked->samples;
    if (!ml_samples_are_valid(message, asked->data_size)) {
        return ML_ERROR_BAD_MESSAGE;
    }
    if (message->channel_count != device->stages.calibration.setup->channel_count) {
        return ML_ERROR_WRONG_SIZE;
    }
    device->link_samples_ticks = LINK_SAMPLES_TICKS;
    int32_t *row = device->stages.unpacked_row;
    uint32_t index = message->first_index;
    for (size_t offset = 0; offset < asked->data_size; index++) {
        offset += ml_samples_unpack_row(message, asked->data + offset, row);
        ml_device_feed(device, index, row, 1, NULL, 0);
    }
    return ML_OK;
}

static ml_error on_step(ml_device *device, ml_request *asked)
{
    if (device->clock != ML_CLOCK_LINK) {
        return ML_ERROR_OUT_OF_ORDER;
    }
    const ml_error error =
        asked->data_size ? ml_request_dispatch(device, ML_MSG_SAMPLES, asked) : ML_OK;
    ml_device_work(device);
    ml_device_tick(device, device->now_ticks + 1);
    return error;
}

static ml_error on_rig(ml_device *device, ml_request *asked)
{
    return ml_device_set_rig(device, &asked->rig);
}

static ml_error on_pause(ml_device *device, ml_request *asked)
{
    if (asked->pause.pause > ML_PAUSE_FOR_CLIENT) {
        return ML_ERROR_BAD_MESSAGE;
    }
    device->pause = asked->pause.pause;
    return ML_OK;
}

static ml_error on_subscribe(ml_device *device, ml_request *asked)
{
    device->wants_decisions = asked->subscribe.wants_decisions != 0;
    return ML_OK;
}

static ml_error on_tune(ml_device *device, ml_request *asked)
{
    return ml_device_set_tuning(device, &asked->tune);
}

static ml_error on_grip(ml_device *device, ml_request *asked)
{
    return ml_device_change_grip(device, asked->grip.grip);
}

static ml_error on_press(ml_device *device, ml_request *asked)
{
    if (asked->press.button >= ML_BUTTON_COUNT) {
        return ML_ERROR_BAD_MESSAGE;
    }
    device->buttons[asked->press.button].link_ticks = asked->press.ms / ML_TICK_MS;
    return ML_OK;
}

static ml_error on_jog(ml_device *device, ml_request *asked)
{
    const ml_msg_jog *jog = &asked->jog;
    return device->pause != ML_PAUSE_OFF
               ? ml_motion_jog(&device->motion, jog->port, jog->joint, jog->by_mdeg)
               : ML_ERROR_OUT_OF_ORDER;
}

const ml_handler ml_controls[] = {
    {on_samples, sizeof(ml_msg_samples), ML_MSG_SAMPLES, ML_HAS_DATA | ML_NEEDS_CALIBRATION},
    {on_step, 0, ML_MSG_STEP, ML_HAS_DATA},
    {on_rig, sizeof(ml_msg_rig), ML_MSG_RIG, 0},
    {on_pause, sizeof(ml_msg_pause), ML_MSG_PAUSE, 0},
    {on_subscribe, sizeof(ml_msg_subscribe), ML_MSG_SUBSCRIBE, 0},
    {on_tune, sizeof(ml_msg_tune), ML_MSG_TUNE, 0},
    {on_grip, sizeof(ml_msg_grip), ML_MSG_GRIP, 0},
    {on_press, sizeof(ml_msg_press), ML_MSG_PRESS, 0},
    {on_jog, sizeof(ml_msg_jog), ML_MSG_JOG, 0},
    {0},
};
