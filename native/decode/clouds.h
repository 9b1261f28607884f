/* Hybrid's model: a cloud of windows for each thing that the wearer might do, and how far a window
 * is from each. All the clouds have one shape, so features are whitened once, and a cloud is only
 * its centre. What reads the model is safe with any bytes in it.
 *
 * Format: features are Q10 octaves of power, or Q10 correlations, within 2^17. The covariance's
 * Cholesky factor is Q12. Whitened features are Q5 deviations, within the 2^12 of distance.h.
 * Headroom: at most 256 products of the last two are below 2^35. */
#pragma once

#include "decode/powers.h"

enum {
    ML_MOST_CLOUDS = 256,
    ML_CLOUD_BITS = 10, /* of features, and of log distances */
    ML_WHITENED_BITS = 5,
    ML_STRENGTH_BITS = 8,
};

/* Each is the root of a power, as ml_root_of_power gives it. */
typedef struct {
    int32_t rest[ML_MOMENT_KINDS];
    int32_t floors[ML_POWER_KINDS]; /* the first is 0 if the channel is left out */
} ml_channel_reference;

typedef struct {
    uint16_t directions; /* a bit for each; rest and clenching have none */
    uint16_t cost;       /* Q12 octaves */
    int16_t strength;    /* Q8: log2 of its whole power above rest, at an effort of 1 */
} ml_cloud;

/* A channel's floored power, in the two forms that features need. Both are 0 if it is left out. */
typedef struct {
    int32_t octaves, root;
} ml_channel_level;

/* A view of the model. Beyond a dozen channels, neighbours share a feature, so that all fit. */
typedef struct {
    const ml_setup *setup;
    size_t power_groups, shape_groups, feature_count, capacity;
    uint16_t *count;                  /* of clouds */
    int16_t *usual;                   /* the mean log distance of the takes' own windows */
    ml_channel_reference *references; /* [channel] */
    int32_t *rises;                   /* [direction][channel]: the root of its power above rest */
    int32_t *origin;                  /* [feature] */
    int16_t *factor;                  /* its lower triangle, row by row */
    ml_cloud *clouds;
    uint8_t *steps;  /* [cloud]: the unit of its centre */
    int8_t *centres; /* [cloud][feature], whitened */
} ml_clouds;

ml_clouds ml_clouds_place(const ml_setup *setup, struct ml_arena *arena);

size_t ml_clouds_count(const ml_clouds *clouds);

bool ml_clouds_use_channel(const ml_clouds *clouds, size_t channel);

/* Of the channels in use, above rest: below 2^59. */
uint64_t ml_clouds_rise(const ml_clouds *clouds, ml_powers *window);

/* The level, each channel's power about it, the two differences' slopes and both correlations.
 * `levels` is scratch, with room for each channel. */
void ml_clouds_describe(const ml_clouds *clouds, ml_powers *window, ml_channel_level *levels,
                        int32_t *features);

void ml_clouds_whiten(const ml_clouds *clouds, const int32_t *features, int16_t *whitened);

/* Writes log2(1 + squared distance) to each cloud, from 0 to 2^15. It uses `whitened` up. */
void ml_clouds_measure(const ml_clouds *clouds, int16_t *whitened, int32_t *distances);
