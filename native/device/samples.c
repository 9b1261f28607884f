/* Samples on their way to the decoder, and to any take or cue. */
#include "link/samples.h"
#include "base/fixed.h"
#include "device/request.h"
#include "signal/lanes.h"

enum {
    STALE_TICKS = 80 / ML_TICK_MS,
    LINK_SAMPLES_TICKS = 1000 / ML_TICK_MS,
};

/* In lock-step, a stand-in is trained between two rows, so blocks of any size decode alike. */
static void retrain_if_in_lock_step(ml_device *device)
{
    if (device->clock == ML_CLOCK_LINK && !ml_device_has_job(device) &&
        ml_decoder_needs_fallback(&device->stages.decoder)) {
        ml_device_start_own_job(device);
        ml_device_work(device);
        ml_device_finish_job(device);
    }
}

static void advance_spans(ml_device *device, uint32_t next_index)
{
    ml_span_advance(&device->take.span, next_index);
    ml_span_advance(&device->stages.cue.span, next_index);
}

/* Returns true if the decoder's batch led to a decision. */
static bool push_batch(ml_device *device)
{
    ml_decoder *decoder = &device->stages.decoder;
    const bool has_decided = ml_decoder_push(
        decoder, !device->motion.settings.tuning.is_unsupervised, device->take.span.is_open);
    advance_spans(device, decoder->front_end.next_index - 1); /* as far as the last row */
    if (has_decided && device->wants_decisions) {
        ml_device_post(device, ML_MSG_DECISION, &decoder->newest, sizeof decoder->newest);
    }
    if (has_decided) {
        device->kept_windows +=
            ml_take_offer(&device->take, &decoder->front_end, &decoder->supervisor.probes);
        device->kept_windows += decoder->newest.state == ML_STATE_RUN &&
                                ml_cue_offer(&device->stages.cue, &decoder->front_end);
        retrain_if_in_lock_step(device);
    }
    advance_spans(device, decoder->front_end.next_index);
    device->has_new_samples = true;
    return has_decided;
}

static void learn_if_cued(ml_device *device)
{
    if (device->stages.cue.waiting > 0) {
        ml_device_start_own_job(device);
    }
}

static bool push_if_due(ml_device *device, bool is_last)
{
    ml_decoder *decoder = &device->stages.decoder;
    const bool is_full = decoder->batch.row_count == ml_front_end_room(&decoder->front_end);
    const bool has_decided = (is_full || is_last) && push_batch(device);
    if (is_last) {
        learn_if_cued(device);
    }
    return has_decided;
}

bool ml_device_add_row(ml_device *device, const int32_t *row, bool is_last)
{
    ml_batch_add(&device->stages.decoder.batch, row);
    return push_if_due(device, is_last);
}

bool ml_device_take_path(ml_device *device, ml_path path)
{
    const bool can = device->is_loaded && path <= ml_best_path();
    if (can) {
        device->stages.decoder.batch.lanes = ml_lanes_of(path);
    }
    return can;
}

size_t ml_device_feed(ml_device *device, uint32_t first_index, const int32_t *rows,
                      size_t row_count, ml_decision *decisions, size_t capacity)
{
    if (!device->is_loaded || row_count == 0) {
        return 0;
    }
    ml_decoder *decoder = &device->stages.decoder;
    size_t written = 0;
    for (size_t lost_count = ml_decoder_bridge(decoder, first_index); row_count > 0;) {
        if (lost_count > 0) {
            ml_batch_add(&decoder->batch, NULL);
            lost_count--;
        } else {
            const size_t room = ml_front_end_room(&decoder->front_end) - decoder->batch.row_count;
            const size_t count = row_count < room ? row_count : room;
            ml_batch_add_rows(&decoder->batch, rows, count);
            rows += count * decoder->setup->channel_count;
            row_count -= count;
        }
        if (push_if_due(device, row_count == 0) && written < capacity) {
            decisions[written++] = decoder->newest;
        }
    }
    return written;
}

/* A client that plays recorded takes may be slow, and the joints hold meanwhile anyway. */
static bool are_samples_overdue(const ml_device *device)
{
    const bool is_being_played_to =
        device->pause == ML_PAUSE_FOR_CLIENT || ml_device_has_linked_take(device);
    return !is_being_played_to && device->now_ticks - device->last_samples_ticks >= STALE_TICKS;
}

void ml_device_watch_samples(ml_device *device)
{
    device->link_samples_ticks = (uint8_t)ml_max(device->link_samples_ticks - 1, 0);
    if (device->has_new_samples) {
        device->has_new_samples = false;
        device->last_samples_ticks = device->now_ticks;
    } else if (device->is_loaded && are_samples_overdue(device)) {
        ml_front_end_interrupt(&device->stages.decoder.front_end, ML_REASON_NO_SAMPLES);
    }
}

/* As ml_device_feed would take them, but with no room needed to unpack them all. */
static void feed_cells(ml_device *device, const ml_msg_samples *message, const uint8_t *cells,
                       size_t row_count)
{
    ml_decoder *decoder = &device->stages.decoder;
    int32_t *row = device->stages.unpacked_row;
    if (row_count > 0 && message->first_index != decoder->front_end.next_index) {
        cells += ml_samples_unpack_row(message, cells, row);
        ml_device_feed(device, message->first_index, row, 1, NULL, 0); /* which sees to the gap */
        row_count--;
    }
    while (row_count > 0) {
        const size_t room = ml_front_end_room(&decoder->front_end);
        const size_t count = row_count < room ? row_count : room;
        if (message->cell_bytes == 2) {
            cells += ml_batch_fill(&decoder->batch, cells, count, message->shift);
        }
        while (decoder->batch.row_count < count) {
            cells += ml_samples_unpack_row(message, cells, row);
            ml_batch_add(&decoder->batch, row);
        }
        push_batch(device);
        learn_if_cued(device);
        row_count -= count;
    }
}

static ml_error on_samples(ml_device *device, ml_request *asked)
{
    const ml_msg_samples *message = &asked->samples;
    if (!ml_samples_are_valid(message, asked->data_size)) {
        return ML_ERROR_BAD_MESSAGE;
    }
    if (message->channel_count != device->stages.calibration.setup->channel_count) {
        return ML_ERROR_WRONG_SIZE;
    }
    device->link_samples_ticks = LINK_SAMPLES_TICKS;
    feed_cells(device, message, asked->data,
               asked->data_size / ((size_t)message->channel_count * message->cell_bytes));
    return ML_OK;
}

static ml_error on_step(ml_device *device, ml_request *asked)
{
    if (device->clock != ML_CLOCK_LINK) {
        return ML_ERROR_OUT_OF_ORDER;
    }
    const ml_error error =
        asked->data_size ? ml_request_dispatch(device, ML_MSG_SAMPLES, asked) : ML_OK;
    ml_device_work(device);
    ml_device_tick(device, device->now_ticks + 1);
    return error;
}

const ml_handler ml_sample_requests[] = {
    {on_samples, sizeof(ml_msg_samples), ML_MSG_SAMPLES, ML_HAS_DATA | ML_NEEDS_CALIBRATION},
    {on_step, 0, ML_MSG_STEP, ML_HAS_DATA},
    {0},
};
