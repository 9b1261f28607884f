/* Ridge regression on random Fourier features of the banked amplitudes (Nowak 2016).
 *
 * Sigma is the kernel's width times the amplitudes' total deviation. A lesson is in terms of the
 * features, so sigma stays as it is for as long as there is one.
 *
 * Headroom: 2^12 banked amplitudes of at most 2^19 have squares that sum to 2^50. */
#pragma once

#include "training/workshop.h"

ml_error ml_rff_train(ml_workshop *workshop);
