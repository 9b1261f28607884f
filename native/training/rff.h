/* Ridge regression on random Fourier features of the exemplars' amplitudes (Nowak 2016).
 *
 * Sigma is the kernel's width times the amplitudes' total deviation. Adaptation sums are in terms
 * of the features, so sigma stays as it is for as long as there are any.
 *
 * Headroom: 2^12 amplitudes of at most 2^19 have squares that sum to 2^50. */
#pragma once

#include "training/workspace.h"

ml_error ml_rff_train(ml_workspace *workspace);
