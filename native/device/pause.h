/* Whether the joints hold because someone has asked them to. C only. */
#pragma once

#include "myoloop/device.h"

/* For the wearer or a task: it lasts until it is ended. */
void ml_pause_begin(ml_device *device);
void ml_pause_end(ml_device *device);

/* A client may ask for any ml_pause. Its own ends when it has gone. */
void ml_pause_obey_client(ml_device *device, ml_pause asked);
void ml_pause_lose_client(ml_device *device);

/* Erasing may stall the tick, and a hand that times out may let go. So it must have nothing to let
 * go of, and the wearer must not be about to give it something. */
bool ml_pause_is_parked(const ml_device *device);
