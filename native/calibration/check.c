/* Every bound that a kernel's headroom argument relies on is enforced here. */
#include "base/bytes.h"
#include "base/fixed.h"
#include "base/name.h"
#include "calibration/layout.h"
#include "methods/method.h"
#include "signal/biquad.h"
#include "training/adaptation.h"
#include "training/exemplars.h"
#include "training/sums.h"

static bool window_is_valid(const ml_setup *setup)
{
    return setup->step_samples > 0 && setup->window_samples <= ML_MAX_WINDOW_SAMPLES &&
           setup->window_samples % setup->step_samples == 0 &&
           ml_within(setup->window_samples / setup->step_samples, 1, ML_MAX_WINDOW_STEPS) &&
           /* Intent that is renewed less than five times a second is not control. */
           setup->step_samples * 5000u <= setup->rate_millihertz;
}

static bool filters_are_valid(const ml_setup *setup)
{
    const size_t count = (size_t)setup->band_sections + setup->envelope_sections;
    bool is_valid = count <= ML_MAX_SECTIONS && setup->amplitude_kind <= ML_AMPLITUDE_ENVELOPE &&
                    (setup->mains_hz == 50 || setup->mains_hz == 60);
    for (size_t i = 0; is_valid && i < count; i++) {
        is_valid = ml_biquad_is_valid(&setup->sections[i]);
    }
    return is_valid;
}

static bool channels_are_valid(const ml_setup *setup)
{
    bool is_valid = ml_within(setup->channel_count, 1, setup->source_channels) &&
                    setup->source_channels <= ML_MAX_CHANNELS;
    for (size_t i = 0; is_valid && i < setup->channel_count; i++) {
        is_valid =
            setup->neighbours[i] < setup->channel_count &&
            ml_within(setup->picks[i], i ? setup->picks[i - 1] + 1 : 0, setup->source_channels - 1);
    }
    return is_valid;
}

static bool dofs_are_valid(const ml_setup *setup)
{
    bool is_valid = ml_within(setup->dof_count, 1, ML_MAX_DOFS);
    for (size_t i = 0; is_valid && i < setup->dof_count; i++) {
        const ml_dof *dof = &setup->dofs[i];
        is_valid = dof->name[0] && dof->positive[0] && ml_name_is_valid(dof->name) &&
                   ml_name_is_valid(dof->positive) && ml_name_is_valid(dof->negative);
        for (size_t j = 0; is_valid && j < i; j++) {
            is_valid = !ml_equal(dof->name, setup->dofs[j].name, ML_NAME_BYTES);
        }
    }
    return is_valid;
}

static bool recipe_is_valid(const ml_recipe *recipe)
{
    bool is_valid = true;
    for (size_t offset = 0; offset < sizeof *recipe; offset += sizeof(uint16_t)) {
        is_valid &= ml_get_u16((const uint8_t *)recipe + offset) <= ML_MAX_RECIPE;
    }
    return is_valid;
}

static bool method_is_valid(const ml_setup *setup)
{
    const ml_method_ops *method = ml_method_find(setup->method);
    return method &&
           ml_within(setup->feature_count, method->most_features > 0, method->most_features) &&
           setup->memory_updates <= (method->can_adapt ? ML_MAX_WINDOWS : 0) &&
           ml_within(setup->dofs_at_once, 1, ML_MAX_DOFS_AT_ONCE) && setup->uses_let <= 1 &&
           setup->blend_count <= ML_MAX_MOVEMENTS && setup->switch_dofs >> setup->dof_count == 0 &&
           recipe_is_valid(&setup->recipe);
}

static bool decoder_is_valid(const ml_setup *setup)
{
    return method_is_valid(setup) && ml_within(setup->smoothing_taps, 1, ML_MAX_SMOOTHING_TAPS) &&
           ml_within(setup->full_output, 1, ML_ONE) &&
           ml_within(setup->dead_zone, 0, setup->full_output - 1);
}

bool ml_setup_is_valid(const ml_setup *setup)
{
    return ml_within(setup->rate_millihertz, ML_MIN_RATE_MILLIHERTZ, ML_MAX_RATE_MILLIHERTZ) &&
           ml_within(setup->scale_log2, -ML_MAX_SCALE_LOG2, ML_MAX_SCALE_LOG2) &&
           ml_within(setup->movement_capacity, 2, ML_MAX_MOVEMENTS) &&
           ml_name_is_valid(setup->preset) && channels_are_valid(setup) && window_is_valid(setup) &&
           filters_are_valid(setup) && dofs_are_valid(setup) && decoder_is_valid(setup);
}

/* The basis is not checked, nor are the baselines: what reads them is safe with any bytes. */
static bool model_is_valid(const ml_model *model, const ml_setup *setup)
{
    bool is_valid = (model->positive_dofs | model->negative_dofs) >> setup->dof_count == 0 &&
                    model->shift <= 63;
    for (size_t i = 0; is_valid && i < setup->dof_count * ml_input_count(setup); i++) {
        is_valid = ml_magnitude(model->weights[i]) <= 1u << ML_WEIGHT_BITS;
    }
    return is_valid;
}

static bool contents_are_valid(const ml_calibration *calibration)
{
    const ml_setup *setup = calibration->setup;
    bool is_valid =
        model_is_valid(calibration->model, setup) && ml_adaptation_is_valid(calibration);
    for (size_t i = 0; is_valid && i < setup->blend_count; i++) {
        is_valid = ml_label_is_valid(calibration->blends[i].label, setup);
    }
    for (size_t i = 0; is_valid && i < setup->movement_capacity; i++) {
        const ml_movement movement = ml_calibration_movement(calibration, i);
        is_valid = ml_label_is_valid(movement.head->label, setup) &&
                   ml_sums_are_valid(&movement, setup->channel_count) &&
                   ml_exemplars_are_valid(&movement, setup->channel_count);
    }
    return is_valid;
}

bool ml_label_is_valid(const int8_t *label, const ml_setup *setup)
{
    bool is_valid = true;
    for (size_t dof = 0; is_valid && dof < ML_MAX_DOFS; dof++) {
        const int highest = dof < setup->dof_count;
        const int lowest = highest && setup->dofs[dof].negative[0] ? -1 : 0;
        is_valid = ml_within(label[dof], lowest, highest);
    }
    return is_valid;
}

static ml_error check_format(const uint8_t *bytes, size_t size)
{
    const size_t version_at = offsetof(ml_header, version);
    if (size >= version_at && ml_get_u32(bytes) != ML_CALIBRATION_MAGIC) {
        return ML_ERROR_NOT_A_CALIBRATION;
    }
    if (size < version_at + sizeof(uint32_t) ||
        ml_within(ml_get_u32(bytes + version_at), 1, ML_FORMAT_VERSION)) {
        return ML_OK;
    }
    return ml_get_u32(bytes + version_at) ? ML_ERROR_NEWER_FORMAT : ML_ERROR_NOT_A_CALIBRATION;
}

ml_error ml_calibration_check_start(const uint8_t *bytes, size_t size)
{
    const size_t method_at = sizeof(ml_header) + offsetof(ml_setup, method);
    const ml_error error = check_format(bytes, size);
    return error == ML_OK && size > method_at && !ml_method_find(bytes[method_at])
               ? ML_ERROR_NEWER_FORMAT
               : error;
}

ml_error ml_calibration_check(uint8_t *image, size_t size)
{
    const ml_error error =
        size < sizeof(ml_header) ? ML_ERROR_NOT_A_CALIBRATION : check_format(image, size);
    if (error != ML_OK) {
        return error;
    }
    const ml_header *header = (const void *)image;
    if (header->size != size || size < sizeof(ml_header) + sizeof(ml_setup)) {
        return ML_ERROR_WRONG_SIZE;
    }
    if (header->checksum != ml_calibration_checksum(header)) {
        return ML_ERROR_CHECKSUM;
    }
    const ml_setup *setup = (const void *)(header + 1);
    if (!ml_method_find(setup->method)) {
        return ML_ERROR_NEWER_FORMAT;
    }
    if (!ml_setup_is_valid(setup) || header->version != ml_format_of(setup) ||
        ml_calibration_size(setup) != size) {
        return ML_ERROR_BAD_CONTENTS;
    }
    const ml_calibration calibration = ml_calibration_view(image);
    return contents_are_valid(&calibration) ? ML_OK : ML_ERROR_BAD_CONTENTS;
}
