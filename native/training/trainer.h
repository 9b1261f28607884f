/* Makes a model from what a calibration has kept. It takes far longer than a tick. */
#pragma once

#include "training/solver.h"

/* Only reads the calibration. After an error, `model` holds nothing of use. */
ml_error ml_train(const ml_calibration *calibration, const ml_system *system, ml_model *model);
