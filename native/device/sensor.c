/* The platform's own sensor: to the decoder, and to a client that asks for it. */
#include "base/fixed.h"
#include "device/state.h"
#include "link/samples.h"

enum {
    WIDEST_SHIFT = 31, /* any more gives 0 or full scale too */
    WIDEST_CELL_BYTES = 3,
    MOST_CELLS = 128, /* in a frame: the outbox has little room for what is sent unasked */
};

static void post_rows(ml_device *device, const int32_t *rows, size_t row_count)
{
    const size_t channels = device->sensor.channels;
    uint8_t payload[sizeof(ml_msg_samples) + MOST_CELLS * WIDEST_CELL_BYTES];
    for (size_t done = 0, count; done < row_count; done += count) {
        count = (size_t)ml_min((int32_t)(row_count - done), MOST_CELLS / (int32_t)channels);
        const size_t size = ml_samples_pack(payload, device->sensed_rows + (uint32_t)done,
                                            rows + done * channels, &count, channels);
        ml_device_post(device, ML_MSG_SENSED, payload, size);
    }
}

/* Sensors run a percent or so off their nominal rate. */
static bool is_for_own_sensor(const ml_device *device, const ml_setup *setup)
{
    const int64_t excess = (int64_t)setup->rate_millihertz - device->sensor.rate_millihertz;
    return setup->source_channels == device->sensor.channels &&
           ml_magnitude(excess) <= setup->rate_millihertz / 50;
}

static void decode_row(ml_device *device, const int32_t *row, bool is_last)
{
    ml_stages *stages = &device->stages;
    const ml_setup *setup = stages->calibration.setup;
    const int bits = ml_saturate(setup->scale_log2, WIDEST_SHIFT);
    for (size_t i = 0; i < setup->channel_count; i++) {
        const int32_t count = row[setup->picks[i]];
        stages->unpacked_row[i] =
            count == ML_SAMPLE_LOST ? count : ml_saturate(ml_scale(count, bits), ML_SAMPLE_MAX);
    }
    ml_device_add_row(device, stages->unpacked_row, is_last);
}

void ml_device_sense(ml_device *device, const int32_t *rows, size_t row_count)
{
    if (device->wants_samples && device->sensor.channels <= MOST_CELLS) {
        post_rows(device, rows, row_count);
    }
    device->sensed_rows += (uint32_t)row_count;
    const bool is_linked = device->link_samples_ticks > 0 || ml_device_has_linked_take(device);
    if (device->is_loaded && !is_linked &&
        is_for_own_sensor(device, device->stages.calibration.setup)) {
        for (size_t i = 0; i < row_count; i++) {
            decode_row(device, rows + i * device->sensor.channels, i + 1 == row_count);
        }
    }
}
