/* Makes way in a calibration for new takes of rest and of some single movements. */
#pragma once

#include "signal/supervisor.h"
#include "training/workspace.h"

/* The old takes of those weigh as `kept_windows` each, at most. All else that was learnt goes, the
 * model too. `directions` has a bit for each ml_direction. The calibration is left sealed. */
void ml_renew(ml_workspace *workspace, uint16_t directions, uint16_t kept_windows);

/* Whether some channel is well above its mean at rest. The calibration must have rest. */
bool ml_is_effort(const ml_calibration *calibration, const ml_moments *moments);

/* Whether some channel is left out, or gives no signal now. Other faults need a trained baseline.
 */
bool ml_has_bad_channel(const ml_supervisor *supervisor);

/* Whether some channel has had one amplitude in every take, as a dead envelope has. */
bool ml_has_constant_channel(const ml_calibration *calibration);
