#include "decode/decoder.h"

#include "base/bytes.h"
#include "calibration/layout.h"

void ml_decoder_place(ml_decoder *decoder, const ml_setup *setup, struct ml_arena *arena)
{
    *decoder = (ml_decoder){.setup = setup};
    ml_features_place(&decoder->features, setup, arena);
    ml_front_end_place(&decoder->front_end, setup, arena);
}

void ml_decoder_start(ml_decoder *decoder, ml_model *model)
{
    decoder->model = model;
    ml_front_end_seek(&decoder->front_end, 0, ML_REASON_SETTLING);
}

ml_reason ml_decoder_reason(const ml_decoder *decoder)
{
    return ml_model_is_trained(decoder->model) ? decoder->front_end.fault : ML_REASON_UNTRAINED;
}

bool ml_decoder_push(ml_decoder *decoder, const int32_t *samples)
{
    if (!ml_front_end_push(&decoder->front_end, samples)) {
        return false;
    }
    const ml_reason reason = ml_decoder_reason(decoder);
    ml_decision *decision = &decoder->newest;
    *decision = (ml_decision){
        .end_index = decoder->front_end.next_index,
        .state = reason == ML_REASON_NONE ? ML_STATE_RUN : ML_STATE_HOLD,
        .reason = (uint16_t)reason,
    };
    const ml_moments *moments = &decoder->front_end.window.moments;
    const ml_reading reading = ml_read(&decoder->features, decoder->model, moments);
    ml_copy(decision->raw, reading.raw, sizeof decision->raw);
    if (decision->state == ML_STATE_HOLD) {
        decoder->smoother = (ml_smoother){0};
    } else {
        ml_smooth(&decoder->smoother, decoder->setup, &reading, decision->intent);
    }
    return true;
}
