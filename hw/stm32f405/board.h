/* The device on the board. The tick is an interrupt, and jobs run in the main loop. */
#pragma once

#include "myoloop/device.h"

/* Brings up the chip and the device. The clock is not ticking yet. */
ml_device *board_start(ml_clock clock, bool has_electrodes);

void board_tick(void);

/* One turn of the main loop: any job, and then sleep until the next interrupt. */
void board_work(void);
