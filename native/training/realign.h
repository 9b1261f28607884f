/* Finds how far a ring of electrodes has turned, from one known movement. The exemplar windows stay
 * as they were kept and only note the turn, so realigning again and again blurs nothing. C only. */
#pragma once

#include "decode/hybrid.h"
#include "training/workspace.h"

/* Why the calibration cannot be realigned by this movement, if it cannot. */
ml_error ml_realign_check(const ml_calibration *calibration, const int8_t *label);

/* Starts the workspace's `shown` afresh, for a movement that has passed that check. */
void ml_realign_open(ml_workspace *workspace, const int8_t *label);

/* Returns whether it had room for the window. No job may be using the workspace. */
bool ml_realign_offer(ml_workspace *workspace, const ml_moments *moments);

/* Forgets what was shown, but for the turn. */
void ml_realign_close(ml_workspace *workspace);

/* By what was shown, which it then forgets. The model must be trained again. */
ml_error ml_realign(ml_workspace *workspace);

/* Turns the windows from before a refresh to match the single movements' newer ones, so that a
 * combination that was not shown again still fits. It does nothing where nothing can be turned. */
void ml_realign_old_takes(ml_workspace *workspace);

/* Hybrid's way, with `details` for the calibration's own model. */
ml_error ml_realign_clouds(ml_workspace *workspace, ml_hybrid_details *details);
