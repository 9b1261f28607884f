/* All that a calibration can train on: the movements that it was shown, and the combinations that
 * it can make up from single ones. A label has one sign for a DOF, so opposites never combine. */
#pragma once

#include "myoloop/calibration.h"

typedef struct {
    int8_t label[ML_MAX_DOFS];
    size_t dofs_moved;
    bool is_recorded;
    ml_movement recorded;
    size_t part_count; /* 0 unless it can be made up */
    struct {
        ml_movement single;
        size_t dof;
        int32_t alpha; /* Q12: its weight under LET */
    } parts[ML_MAX_DOFS_AT_ONCE];
} ml_entry;

/* Steps to the next entry that moves from `fewest` to `most` DOFs, counting labels in base 3 with
 * the digits 0, +1, -1 and the first DOF lowest. A zeroed entry is before the first; rest is not
 * one. After the last it returns false, and the entry is as if zeroed. */
bool ml_repertoire_next(const ml_calibration *calibration, size_t fewest, size_t most,
                        ml_entry *entry);

/* Finds the record of one direction on its own. */
bool ml_find_single(const ml_calibration *calibration, size_t direction, ml_movement *found);

bool ml_find_rest(const ml_calibration *calibration, ml_movement *found);

/* Finds the singles of an entry's label. Returns false if they cannot all be combined. */
bool ml_find_parts(const ml_calibration *calibration, ml_entry *entry);
