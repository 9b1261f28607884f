#include "decode/features.h"

#include "base/arena.h"
#include "calibration/layout.h"
#include "decode/fourier.h"

void ml_features_place(ml_features *features, const ml_setup *setup, struct ml_arena *arena)
{
    *features = (ml_features){.setup = setup};
    features->values = ml_arena_take(arena, (setup->feature_count + 1u) * sizeof(int32_t));
    if (setup->method == ML_METHOD_SYNERGY) {
        ml_pattern_place(&features->pattern, setup, arena);
    }
}

const int32_t *ml_features_of(ml_features *features, ml_model *model, const ml_moments *moments)
{
    const ml_setup *setup = features->setup;
    if (setup->feature_count == 0) {
        return moments->amplitudes;
    }
    const ml_basis basis = ml_model_basis(model, setup);
    if (setup->method == ML_METHOD_SYNERGY) {
        ml_pattern_describe(&features->pattern, moments, &basis);
        ml_pattern_cap(&features->pattern, model, &basis);
        features->novelty =
            ml_pattern_features(&features->pattern, &basis, model->sigma, features->values);
    } else {
        ml_fourier_features(setup, &basis, model->sigma, moments->amplitudes, features->values);
    }
    features->values[setup->feature_count] = ML_ONE;
    return features->values;
}
