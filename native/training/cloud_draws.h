/* Makes up the windows of one of hybrid's clouds from the exemplars: at many efforts, and for a
 * combination with its parts in many proportions. Nothing is random. C only. */
#pragma once

#include "decode/hybrid.h"
#include "training/workspace.h"

enum {
    ML_CLOUD_DRAWS = ML_BANK_WINDOWS,
};

typedef struct {
    const int8_t *label; /* of a recorded movement, or else NULL */
    uint16_t directions; /* whose single movements are mixed, if it is not recorded */
    int32_t gains[ML_MAX_DOFS_AT_ONCE]; /* Q12 amplitudes: of those parts, over again if need be */
    bool adds_amplitudes;               /* as LET does */
    int32_t lowest, highest;            /* Q16: log2 of the effort */
} ml_cloud_plan;

/* The window is left in `details`. */
void ml_cloud_draw(ml_workspace *workspace, ml_hybrid_details *details, const ml_cloud_plan *plan,
                   size_t index);

/* Adds the mean of a movement's exemplar windows, times a Q12 gain. */
void ml_add_mean_powers(ml_workspace *workspace, const ml_movement *movement, int32_t gain,
                        ml_powers *sum);
