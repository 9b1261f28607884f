/* One held movement, being added to a calibration as its windows arrive. */
#pragma once

#include "signal/front_end.h"

typedef struct {
    ml_movement movement;
    int8_t label[ML_MAX_DOFS];
    uint32_t first_index;
    uint32_t sample_count;
    uint32_t kept_windows;
    bool is_open;
} ml_take;

/* Opens a take over a span of samples, in the label's record or else in an unused one. */
ml_error ml_take_open(ml_take *take, const ml_calibration *calibration, const int8_t *label,
                      uint32_t first_index, uint32_t sample_count);

/* Keeps the front end's newest window, if it is clean and lies wholly inside the span. */
void ml_take_offer(ml_take *take, const ml_front_end *front_end);

/* Whether the samples up to next_index have used up the span. */
bool ml_take_is_over(const ml_take *take, uint32_t next_index);
