/* Which windows are being kept, and for whom. One take or cue is open at most. C only. */
#pragma once

#include "myoloop/device.h"
#include "training/take.h"

typedef enum {
    ML_TAKES_CLOSED,
    ML_TAKES_LINKED, /* a client's take, during which the joints hold */
    ML_TAKES_GUIDED, /* the device's own */
    ML_TAKES_CUED,
} ml_takes_phase;

typedef struct {
    ml_take take;
    ml_takes_phase phase;
    bool is_realigning; /* its windows are shown to the workspace, and not kept */
    uint32_t first_index;
    uint32_t sample_count; /* below 2^31 */
    uint32_t kept_windows; /* by the latest take or cue */
} ml_takes;

/* Each ends whatever was open, unless it fails. */
ml_error ml_takes_open(ml_device *device, const ml_msg_take *take, ml_takes_phase whose);
ml_error ml_takes_open_realigning(ml_device *device, const ml_msg_realign *take,
                                  ml_takes_phase whose);
ml_error ml_takes_open_cue(ml_device *device, const ml_msg_cue *cue);

/* A cue is no take. */
bool ml_takes_is_taking(const ml_takes *takes);
void ml_takes_close_take(ml_takes *takes);
void ml_takes_close_any(ml_takes *takes);
void ml_takes_lose_client(ml_takes *takes);

/* When their calibration is unloaded. */
void ml_takes_reset(ml_takes *takes);

/* Keeps the decoder's newest window, if that is clean and lies wholly within the open span. */
void ml_takes_offer_window(ml_device *device);

/* Closes the span if the samples before this index have used it up. */
void ml_takes_close_if_past(ml_takes *takes, uint32_t next_index);
