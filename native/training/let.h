/* Linearly enhanced training (Nowak 2016): a combination's amplitudes are taken to be a weighted
 * sum of its parts'. */
#pragma once

#include "signal/moments.h"
#include "training/repertoire.h"

/* Makes up one of a combination's ML_BANK_WINDOWS windows, from that exemplar of each part. */
void ml_let_window(const ml_entry *entry, size_t slot, const ml_setup *setup, ml_moments *moments);

/* Fits the blend's alphas to the mean amplitudes of its recorded combination, by least squares:
 * one for each part, or else one that they share. */
ml_error ml_let_fit(const ml_calibration *calibration, bool is_multi, ml_blend *blend);
