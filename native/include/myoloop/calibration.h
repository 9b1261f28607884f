/* The calibration image: the same bytes on disk, on the link, in flash and in the device's RAM.
 *
 *     ml_header, ml_setup, ml_model, then setup.movement_capacity movement records
 *
 * Every field is little-endian and naturally aligned, so the device uses the image in place.
 * docs/calibration-format.md specifies it. */
#pragma once

#include "myoloop/common.h"

enum {
    ML_CALIBRATION_MAGIC = 0x4C4F594D, /* "MYOL" */
    ML_FORMAT_VERSION = 1,

    ML_MIN_RATE_MILLIHERTZ = 50000,
    ML_MAX_RATE_MILLIHERTZ = 4096000,
    ML_MAX_SCALE_LOG2 = 120,
    ML_MAX_SECTIONS = 8,
    ML_MAX_WINDOW_SAMPLES = 1024,
    ML_MAX_WINDOW_STEPS = 32,
    ML_MAX_SMOOTHING_TAPS = 8,
    ML_MAX_FEATURES = 256,
    ML_MAX_MOVEMENTS = 128,
    ML_MAX_WINDOWS = 524288, /* summed for one movement: 2^19 */
    ML_BANK_WINDOWS = 32,

    ML_COEFFICIENT_BITS = 29, /* filter coefficients are Q29, within +-2 */
    ML_AMPLITUDE_BITS = 8,    /* amplitudes are Q8 counts, below 2^31 */
    ML_SUMMED_BITS = 18,      /* an amplitude is at most 2^18 when it enters the sums */
    ML_WEIGHT_BITS = 23,      /* weights are within +-2^23 */
};

typedef struct {
    uint32_t magic;
    uint32_t version;
    uint32_t size;
    uint32_t checksum; /* CRC-32 of everything after the header */
} ml_header;

/* y = b0 x + b1 x' + b2 x'' - a1 y' - a2 y'' */
typedef struct {
    int32_t b0, b1, b2, a1, a2;
} ml_biquad;

/* How a window of filtered samples becomes an amplitude. */
typedef enum {
    ML_AMPLITUDE_RMS,
    ML_AMPLITUDE_RECTIFIED, /* band sections, rectifier, envelope sections, mean */
    ML_AMPLITUDE_ENVELOPE,  /* the electrodes give envelopes: envelope sections, mean */
} ml_amplitude_kind;

typedef enum {
    ML_METHOD_RIDGE,
    ML_METHOD_COUNT,
} ml_method;

typedef struct {
    char name[ML_NAME_BYTES];
    char positive[ML_NAME_BYTES]; /* the movement that is +1 */
    char negative[ML_NAME_BYTES]; /* the movement that is -1; may be empty */
} ml_dof;

/* All that is chosen before training. It alone decides the size of everything else. */
typedef struct {
    uint32_t rate_millihertz;
    uint32_t seed;
    uint16_t channel_count;
    uint16_t step_samples;
    uint16_t window_samples; /* a whole number of steps */
    uint16_t settle_samples;
    uint16_t feature_count; /* random features, for methods that have them */
    int16_t scale_log2;     /* a sample is the source's value times 2^scale_log2 */
    int16_t dead_zone;      /* Q14: smoothed output up to here is no intent */
    int16_t full_output;    /* Q14: smoothed output from here on is full intent */
    uint8_t amplitude_kind;
    uint8_t band_sections;
    uint8_t envelope_sections;
    uint8_t mains_hz;
    uint8_t method;
    uint8_t smoothing_taps;
    uint8_t dof_count;
    uint8_t movement_capacity;
    char preset[ML_NAME_BYTES]; /* for people to read; the device ignores it */
    ml_biquad sections[ML_MAX_SECTIONS];
    ml_dof dofs[ML_MAX_DOFS];
    uint8_t neighbours[ML_MAX_CHANNELS];
} ml_setup;

/* Output in Q14 is the sum of weight times input, over 2^shift. */
typedef struct {
    uint8_t positive_dofs; /* a bit for each DOF whose +1 is trained; no bits at all: untrained */
    uint8_t negative_dofs;
    uint8_t shift;
    uint8_t reserved[5];
    int32_t weights[]; /* [DOF][input] */
} ml_model;

/* A movement record starts with this. It is unused while window_count is 0. */
typedef struct {
    int8_t label[ML_MAX_DOFS]; /* -1, 0 or +1; rest is all 0 */
    uint32_t window_count;
    uint16_t take_count;
    uint8_t bank_count;
    uint8_t shift; /* amplitudes were divided by 2^shift before they were summed */
    uint16_t bank_keys[ML_BANK_WINDOWS];
    uint16_t bank_takes[ML_BANK_WINDOWS]; /* which take each banked window is from */
} ml_movement_head;

/* One channel of a banked window. */
typedef struct {
    uint16_t amplitude;  /* packed: see ml_bank_amplitude */
    int16_t correlation; /* Q15, with the channel's neighbour */
} ml_banked;

/* The two types below are views of an image, and are not stored. */

typedef struct {
    ml_movement_head *head;
    int64_t *sums;     /* [channel]: X'Y is these times the label */
    int64_t *products; /* X'X: its lower triangle, row by row */
    ml_banked *bank;   /* [window][channel] */
} ml_movement;

typedef struct {
    ml_header *header;
    ml_setup *setup;
    ml_model *model;
    uint8_t *records;
} ml_calibration;

bool ml_setup_is_valid(const ml_setup *setup);

/* Every function below needs a setup that is valid, and an image aligned to 8 bytes. */

/* Whether the label uses only directions that the setup names. */
bool ml_label_is_valid(const int8_t *label, const ml_setup *setup);

size_t ml_calibration_size(const ml_setup *setup);

/* Writes an untrained calibration. The image needs ml_calibration_size bytes. */
void ml_calibration_create(uint8_t *image, const ml_setup *setup);

/* Judges bytes from anywhere. Whatever it passes is safe to decode with and to train from. */
ml_error ml_calibration_check(uint8_t *image, size_t size);

ml_calibration ml_calibration_view(uint8_t *image);
ml_movement ml_calibration_movement(const ml_calibration *calibration, size_t index);

/* Brings the checksum up to date. */
void ml_calibration_seal(const ml_calibration *calibration);
