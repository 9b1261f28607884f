/* Synergy's description of a window: which muscles work, kept apart from how hard.
 *
 * Each amplitude is floored, and measured in octaves above its floor. Their mean is the level. The
 * pattern is what they differ from it by, and then each channel's weighted correlations. A
 * channel whose floor is 0 has no part in either.
 *
 * Format: a level and a pattern are Q10, the pattern within +-4. The basis keeps a pattern in 8
 * bits, in the finest steps that hold it.
 * Headroom: two squared amplitudes are below 2^63. A squared distance is Q20: 768 squares of at
 * most 2^26, and 256 times a level's weighted difference squared, at most 2^36: below 2^45. */
#pragma once

#include "signal/moments.h"

enum {
    ML_OCTAVE_BITS = 10,
    ML_PATTERN_COLUMNS = 1 + ML_NEIGHBOURS, /* for a channel: its amplitude, and each correlation */
};

typedef struct {
    const ml_setup *setup;
    int16_t *values;    /* [column of the basis], as ml_distance_arrange leaves them */
    int16_t *heights;   /* [channel]: in octaves above its floor */
    int16_t *clarities; /* [channel]: each amplitude over its floored self, in Q14 */
    uint32_t columns;
    int32_t level;
    int64_t energy; /* the sum of the squared values */
} ml_pattern;

void ml_pattern_place(ml_pattern *pattern, const ml_setup *setup, struct ml_arena *arena);

void ml_pattern_describe(ml_pattern *pattern, const ml_moments *moments, const ml_basis *basis);

/* Lowers the level to at most a little above that of the movement whose pattern is nearest, so
 * that a hard squeeze is not taken for something else. The model must be trained. */
void ml_pattern_cap(ml_pattern *pattern, const ml_model *model, const ml_basis *basis);

void ml_pattern_store(const ml_pattern *pattern, const ml_basis *basis, size_t row);

/* The squared distance to a row of the basis. */
int64_t ml_pattern_distance(const ml_pattern *pattern, const ml_basis *basis, size_t row);

/* Writes a Gaussian of the distance to each centre, in Q14. Returns the distance to the nearest,
 * in Q12 sigmas. */
int16_t ml_pattern_features(const ml_pattern *pattern, const ml_basis *basis, uint32_t sigma,
                            int32_t *features);
