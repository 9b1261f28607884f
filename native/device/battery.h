/* The battery. A low one stops nothing but storing: the wearer is only warned. C only. */
#pragma once

#include "myoloop/common.h"

typedef struct {
    uint32_t smoothed;      /* Q8 millivolts */
    uint16_t warning_ticks; /* until the next */
    bool is_low;
} ml_battery;

uint16_t ml_battery_mv(const ml_battery *battery);
