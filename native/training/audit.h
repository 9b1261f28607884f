/* Decodes exemplar windows. With a model trained without them, that is cross-validation. */
#pragma once

#include "myoloop/calibration.h"

size_t ml_audit_size(const ml_setup *setup);

/* Writes ML_MAX_DOFS raw outputs for each exemplar. The movement may be from another
 * calibration with the same setup. `memory` needs ml_audit_size bytes, aligned to 8. */
void ml_audit(const ml_calibration *trained, const ml_movement *movement, uint8_t *memory,
              int16_t *raw);
