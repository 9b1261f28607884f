/* Sizes and indices within a calibration image. C only. */
#pragma once

#include "myoloop/calibration.h"

/* The entries in a lower triangle of so many rows, and so the index at which the next row starts.
 */
static inline size_t ml_triangle(size_t rows)
{
    return rows * (rows + 1) / 2;
}

/* What the weights multiply: the amplitudes, or else random features and a constant. */
static inline size_t ml_input_count(const ml_setup *setup)
{
    return setup->feature_count ? setup->feature_count + 1u : setup->channel_count;
}

static inline bool ml_model_is_trained(const ml_model *model)
{
    return (model->positive_dofs | model->negative_dofs) != 0;
}

size_t ml_model_size(const ml_setup *setup);

uint32_t ml_calibration_checksum(const ml_header *header);
