/* Trains synergy: ridge regression from Gaussians of a window's pattern to what it is made of.
 *
 * The Gaussians are centred on some of the draws, so all of them lie where the wearer's signals do,
 * and the distance to the nearest tells how unlike all that a window is.
 *
 * Headroom: fewer than 2^15 squared distances between centres, each below 2^45. */
#pragma once

#include "training/workspace.h"

ml_error ml_synergy_train(ml_workspace *workspace);
