#include "decode/reading.h"

#include "base/bytes.h"
#include "calibration/layout.h"
#include "decode/linear.h"
#include "decode/synergy.h"

ml_reading ml_read(ml_features *features, ml_model *model, const ml_moments *moments)
{
    const ml_setup *setup = features->setup;
    ml_reading reading = {0};
    if (!ml_model_is_trained(model)) {
        return reading;
    }
    ml_linear_decode(model, setup, ml_features_of(features, model, moments), reading.outputs);
    if (setup->method == ML_METHOD_SYNERGY) {
        const ml_basis basis = ml_model_basis(model, setup);
        reading.effort = ml_synergy_effort(&basis, setup, moments, reading.outputs);
        reading.novelty = features->novelty;
        ml_synergy_scale(&setup->recipe, reading.outputs, reading.effort, reading.raw);
    } else {
        ml_copy(reading.raw, reading.outputs, sizeof reading.raw);
    }
    return reading;
}
