#define _POSIX_C_SOURCE 200809L /* clock_gettime */
#include "posix/stopwatch.h"

#include <string.h>

#include "base/fixed.h"
#include "device/state.h"
#include "posix/clock.h"

enum {
    TRIAL_READINGS = 64
};

typedef struct {
    int64_t last_ns;
    int32_t reading_ns; /* what reading the clock costs, which is as much as a small stage */
} stopwatch;

static stopwatch new_stopwatch(void)
{
    stopwatch watch = {ml_now_ns(), INT32_MAX};
    for (int i = 0; i < TRIAL_READINGS; i++) {
        const int64_t now_ns = ml_now_ns();
        watch.reading_ns = ml_clamp(now_ns - watch.last_ns, 0, watch.reading_ns);
        watch.last_ns = now_ns;
    }
    return watch;
}

/* Adds the time since the last split. */
static void split(stopwatch *watch, int32_t *total_ns)
{
    const int64_t now_ns = ml_now_ns();
    const int64_t took_ns = now_ns - watch->last_ns - watch->reading_ns;
    *total_ns = ml_clamp(*total_ns + took_ns, 0, INT32_MAX);
    watch->last_ns = now_ns;
}

void ml_time_updates(ml_device *device, const int32_t *rows, size_t update_count, int32_t *times_ns,
                     ml_decision *decisions)
{
    const ml_decoder *decoder = &device->stages.decoder;
    const size_t step = decoder->setup->step_samples;
    memset(times_ns, 0, update_count * sizeof *times_ns);
    stopwatch watch = new_stopwatch();
    for (size_t i = 0; i < update_count; i++, rows += step * decoder->setup->channel_count) {
        ml_device_feed(device, decoder->front_end.next_index, rows, step, &decisions[i], 1);
        split(&watch, &times_ns[i]);
    }
}

/* Returns how many rows it took. */
static size_t time_batch(ml_decoder *decoder, const int32_t *rows, stopwatch *watch,
                         int32_t *times_ns)
{
    ml_supervisor *supervisor = &decoder->supervisor;
    ml_front_end *front_end = &decoder->front_end;
    const ml_rows all = {0, ml_front_end_room(front_end)};
    ml_batch_add_rows(&decoder->batch, rows, all.end);
    split(watch, &times_ns[ML_STAGE_INTAKE]);
    for (ml_rows left = all; left.first < left.end;) {
        left.first = ml_supervisor_probe(supervisor, &decoder->batch, left, front_end->next_index);
        if (ml_supervisor_is_due(supervisor)) {
            ml_supervisor_examine(supervisor, front_end, true);
        }
    }
    split(watch, &times_ns[ML_STAGE_QUALITY]);
    ml_front_end_push(front_end, &decoder->batch, all, &supervisor->left_out);
    ml_batch_clear(&decoder->batch);
    split(watch, &times_ns[ML_STAGE_FRONT_END]);
    return all.end;
}

void ml_time_stages(ml_device *device, const int32_t *rows, size_t update_count, int32_t *times_ns,
                    ml_decision *decisions)
{
    ml_decoder *decoder = &device->stages.decoder;
    const ml_setup *setup = decoder->setup;
    decoder->front_end.window.skips_correlations = setup->method != ML_METHOD_SYNERGY;
    memset(times_ns, 0, update_count * ML_STAGE_COUNT * sizeof *times_ns);
    stopwatch watch = new_stopwatch();
    for (size_t i = 0; i < update_count; i++, times_ns += ML_STAGE_COUNT) {
        for (size_t done = 0; done < setup->step_samples;) {
            done += time_batch(decoder, rows + done * setup->channel_count, &watch, times_ns);
        }
        rows += (size_t)setup->step_samples * setup->channel_count;
        const ml_reading reading =
            ml_read(&decoder->features, decoder->model, &decoder->front_end.window.moments);
        split(&watch, &times_ns[ML_STAGE_MODEL]);
        ml_smooth(&decoder->smoother, setup, &reading, decisions[i].intent);
        split(&watch, &times_ns[ML_STAGE_SMOOTHING]);
    }
}
