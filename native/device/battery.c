#include "device/state.h"

enum {
    FRACTION_BITS = 8,
    SMOOTHING_BITS = 8, /* 2.6 s, so that a motor's inrush is not a flat battery */
    RECOVERY_MV = 150,
    WARNING_TICKS = 60000 / ML_TICK_MS,
};

uint16_t ml_battery_mv(const ml_battery *battery)
{
    return (uint16_t)(battery->smoothed >> FRACTION_BITS);
}

void ml_device_set_battery(ml_device *device, uint16_t millivolts)
{
    ml_battery *battery = &device->battery;
    const uint32_t reading = (uint32_t)millivolts << FRACTION_BITS;
    battery->smoothed += (reading >> SMOOTHING_BITS) - (battery->smoothed >> SMOOTHING_BITS);
    if (reading == 0 || battery->smoothed <= reading / 2) {
        battery->smoothed = reading; /* it has just been plugged in, or taken out */
    }
    const uint16_t level_mv = ml_battery_mv(battery);
    const bool is_low =
        level_mv > 0 && level_mv < device->low_battery_mv + battery->is_low * RECOVERY_MV;
    if (is_low != battery->is_low) {
        battery->is_low = is_low;
        battery->warning_ticks = 0;
        ml_events_report(device, ML_EVENT_BATTERY, is_low, level_mv);
    }
    if (is_low && battery->warning_ticks-- == 0) {
        battery->warning_ticks = WARNING_TICKS - 1;
        ml_buzzer_play(&device->buzzer, ML_TUNE_LOW_BATTERY);
    }
}
