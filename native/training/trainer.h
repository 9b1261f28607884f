/* Makes a model from what a calibration has kept. It takes far longer than a tick. */
#pragma once

#include "training/workshop.h"

void ml_workshop_place(ml_workshop *workshop, const ml_calibration *calibration,
                       const ml_setup *setup, struct ml_arena *arena);

/* Only reads the calibration. After an error, workshop->model holds nothing of use. */
ml_error ml_train(ml_workshop *workshop);
