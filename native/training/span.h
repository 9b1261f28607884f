/* A stretch of samples whose windows are to be kept. */
#pragma once

#include "signal/front_end.h"

typedef struct {
    uint32_t first_index;
    uint32_t sample_count; /* below 2^31 */
    bool is_open;
} ml_span;

/* Whether the span is open, and the newest window is clean and lies wholly inside it. */
bool ml_span_holds_window(const ml_span *span, const ml_front_end *front_end);

/* Closes the span once the samples up to next_index have used it up. */
void ml_span_advance(ml_span *span, uint32_t next_index);
