/* The two buttons, whether they are real or pressed over the link. */
#include "base/fixed.h"
#include "device/state.h"

enum {
    BOUNCE_TICKS = 20 / ML_TICK_MS,
    LONG_PRESS_TICKS = 1000 / ML_TICK_MS,
};

void ml_device_set_button(ml_device *device, ml_button button, bool is_down)
{
    device->buttons[button].is_down = is_down;
}

bool ml_device_button_is_down(const ml_device *device, ml_button button)
{
    return device->buttons[button].down_ticks > 0;
}

ml_error ml_device_change_grip(ml_device *device, size_t grip)
{
    const ml_error error = ml_change_grip(&device->motion, grip);
    ml_device_report(device, ML_EVENT_GRIP, grip, error);
    return error;
}

static void on_short_mode_press(ml_device *device)
{
    ml_port *ports = device->motion.ports;
    if ((ports[0].hand.faults | ports[1].hand.faults) >> ML_FAULT_SHUT_DOWN & 1) {
        ml_hand_revive(&ports[0].hand);
        ml_hand_revive(&ports[1].hand);
    } else {
        ml_device_change_grip(device, ml_next_grip(&device->motion));
    }
}

void ml_device_watch_buttons(ml_device *device)
{
    const uint16_t mode_ticks = device->buttons[ML_BUTTON_MODE].down_ticks;
    for (size_t i = 0; i < ML_BUTTON_COUNT; i++) {
        ml_button_state *button = &device->buttons[i];
        const bool is_down = button->is_down || button->link_ticks > 0;
        button->down_ticks = (uint16_t)ml_streak(button->down_ticks, is_down, UINT16_MAX);
        button->link_ticks = (uint16_t)ml_max(button->link_ticks - 1, 0);
    }
    if (!ml_device_button_is_down(device, ML_BUTTON_MODE) &&
        ml_within(mode_ticks, BOUNCE_TICKS + 1, LONG_PRESS_TICKS - 1)) {
        on_short_mode_press(device);
    }
}
