/* Ridge regression on the amplitudes of every training window (Nowak 2020, 2023). With
 * adaptation sums, this is the adaptive method.
 *
 * There is no intercept, and no channel is scaled against another. Lambda is the takes' mean
 * squared amplitude, which is the papers' lambda of 1 in a unit that makes the amplitudes' RMS 1.
 *
 * Headroom: the records' sums are within 2^62. LET adds fewer than 2^16 windows, each of at most
 * 2^38 and weighted by at most 2^7: 2^61. */
#pragma once

#include "training/workspace.h"

ml_error ml_ridge_train(ml_workspace *workspace);
