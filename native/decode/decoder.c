#include "decode/decoder.h"

#include "base/channel_set.h"
#include "calibration/layout.h"

void ml_decoder_place(ml_decoder *decoder, const ml_setup *setup, struct ml_arena *arena)
{
    *decoder = (ml_decoder){.setup = setup};
    ml_batch_place(&decoder->batch, setup, arena);
    ml_features_place(&decoder->features, setup, arena);
    ml_supervisor_place(&decoder->supervisor, setup, arena);
    ml_front_end_place(&decoder->front_end, setup, arena);
}

void ml_decoder_start(ml_decoder *decoder, const ml_calibration *calibration)
{
    decoder->model = calibration->model;
    ml_supervisor_start(&decoder->supervisor, calibration->baselines);
    ml_front_end_seek(&decoder->front_end, 0, ML_REASON_SETTLING);
}

void ml_decoder_seek(ml_decoder *decoder, uint32_t index)
{
    ml_probes_restart(&decoder->supervisor.probes);
    ml_front_end_seek(&decoder->front_end, index, ML_REASON_SAMPLES_LOST);
}

static bool fallback_fits(const ml_decoder *decoder)
{
    return decoder->supervisor.left_out_count > 0 &&
           ml_sets_are_equal(&decoder->fallback.without, &decoder->supervisor.left_out);
}

bool ml_decoder_needs_fallback(const ml_decoder *decoder)
{
    return decoder->supervisor.left_out_count > 0 &&
           !ml_supervisor_has_too_few(&decoder->supervisor) && !fallback_fits(decoder);
}

static ml_reason present_reason(const ml_decoder *decoder)
{
    const ml_reason objection = ml_supervisor_objection(&decoder->supervisor);
    if (!ml_model_is_trained(decoder->model)) {
        return ML_REASON_UNTRAINED;
    }
    if (decoder->front_end.fault != ML_REASON_NONE) {
        return decoder->front_end.fault;
    }
    if (objection != ML_REASON_NONE || decoder->supervisor.left_out_count == 0) {
        return objection;
    }
    if (!fallback_fits(decoder)) {
        return ML_REASON_RETRAINING;
    }
    return decoder->fallback.model ? ML_REASON_NONE : ML_REASON_TOO_MANY_BAD_CHANNELS;
}

/* A hold lasts until a decision ends it, or its zero intent would pass for the wearer's. */
ml_reason ml_decoder_reason(const ml_decoder *decoder)
{
    const ml_reason reason = present_reason(decoder);
    const bool was_held = decoder->newest.state == ML_STATE_HOLD;
    return reason == ML_REASON_NONE && was_held ? decoder->newest.reason : reason;
}

ML_APART void decide(ml_decoder *decoder)
{
    const ml_reason reason = present_reason(decoder);
    const bool is_degraded = fallback_fits(decoder) && decoder->fallback.model;
    ml_decision *decision = &decoder->newest;
    *decision = (ml_decision){.end_index = decoder->front_end.next_index};
    const ml_reading reading =
        ml_read(&decoder->features, is_degraded ? decoder->fallback.model : decoder->model,
                &decoder->front_end.window.moments);
    ml_copy(decision->raw, reading.raw, sizeof decision->raw);
    if (reason != ML_REASON_NONE) {
        decision->state = ML_STATE_HOLD;
        decision->reason = (uint16_t)reason;
        decoder->smoother = (ml_smoother){0};
        return;
    }
    if (is_degraded) {
        decision->state = ML_STATE_DEGRADED;
        decision->reason = (uint16_t)ml_supervisor_first_fault(&decoder->supervisor);
    }
    ml_smooth(&decoder->smoother, decoder->setup, &reading, decision->intent);
}

bool ml_decoder_push(ml_decoder *decoder, bool is_supervised)
{
    ml_supervisor *supervisor = &decoder->supervisor;
    ml_front_end *front_end = &decoder->front_end;
    ml_batch *batch = &decoder->batch;
    const uint32_t index = front_end->next_index;
    ml_rows unprobed = {0, batch->row_count}, unfiltered = unprobed;
    while (unprobed.first < unprobed.end) {
        unprobed.first = ml_supervisor_probe(supervisor, batch, unprobed, index);
        if (!ml_supervisor_is_due(supervisor)) {
            continue;
        }
        /* A block is examined just before its last row is filtered. Within a step, only a loss
         * makes that order matter: it may raise a fault, and who is left out decides whether it
         * counts. */
        if (batch->has_losses) {
            const ml_rows earlier = {unfiltered.first, unprobed.first - 1};
            ml_front_end_push(front_end, batch, earlier, &supervisor->left_out);
            unfiltered.first = earlier.end;
        }
        ml_supervisor_examine(supervisor, front_end,
                              is_supervised && ml_model_is_trained(decoder->model));
    }
    const bool is_due = ml_front_end_push(front_end, batch, unfiltered, &supervisor->left_out);
    ml_batch_clear(batch);
    if (is_due) {
        decide(decoder);
    }
    return is_due;
}
