/* Makes a model from what a calibration has kept. It takes far longer than a tick. */
#pragma once

#include "training/workspace.h"

void ml_workspace_place(ml_workspace *workspace, const ml_calibration *calibration,
                        const ml_setup *setup, struct ml_arena *arena);

/* Only reads the calibration. After an error, workspace->model holds nothing of use. */
ml_error ml_train(ml_workspace *workspace);
