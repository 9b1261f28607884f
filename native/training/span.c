#include "training/span.h"

bool ml_span_holds_window(const ml_span *span, const ml_front_end *front_end)
{
    const uint32_t end = front_end->next_index - span->first_index;
    return span->is_open && front_end->fault == ML_REASON_NONE &&
           front_end->setup->window_samples <= end && end <= span->sample_count;
}

void ml_span_advance(ml_span *span, uint32_t next_index)
{
    const uint32_t elapsed = next_index - span->first_index;
    span->is_open &= elapsed < span->sample_count || elapsed > INT32_MAX;
}
