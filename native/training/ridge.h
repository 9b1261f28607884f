/* Ridge regression on the amplitudes of every training window (Nowak 2020, 2023).
 *
 * There is no intercept, and no channel is scaled against another. Lambda is the mean squared
 * amplitude, which is the papers' lambda of 1 in a unit that makes the amplitudes' RMS 1. */
#pragma once

#include "training/solver.h"

ml_error ml_ridge_train(const ml_calibration *calibration, const ml_system *system,
                        ml_model *model);
