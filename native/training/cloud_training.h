/* Trains hybrid's clouds, in the reader's scratch memory. C only. */
#pragma once

#include "training/cloud_draws.h"

/* Sets what a window is measured against, and the shape that all the clouds share. */
ml_error ml_train_cloud_shape(ml_workspace *workspace, ml_hybrid_details *details);

/* Then places a cloud for each recorded movement, and as many made-up ones as there is room for. */
void ml_train_cloud_centres(ml_workspace *workspace, ml_hybrid_details *details);

/* A recorded movement has a cloud for each band of effort. Returns false after its last. */
bool ml_plan_recorded(const ml_workspace *workspace, const ml_clouds *clouds, const int8_t *label,
                      size_t band, ml_cloud_plan *plan);
