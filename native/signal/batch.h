/* A few rows of samples, held in columns of ML_LANES channels, so that a kernel can run down one
 * column with its state in registers. Where the batches are cut changes no result.
 *
 * Format: Q5 counts, within +-2^28 as they are added. The filters and the window work in place. */
#pragma once

#include "base/lanes.h"
#include "myoloop/calibration.h"

struct ml_arena;
struct ml_lanes;

enum {
    ML_BATCH_ROWS = 20, /* a step at 2048 Hz */
    ML_FILTER_BITS = 5,
};

/* A bit for each row of a batch. */
typedef uint32_t ml_row_set;

/* From the first, up to but not including the end. */
typedef struct {
    size_t first, end;
} ml_rows;

typedef struct {
    int32_t values[ML_BATCH_ROWS * ML_LANES]; /* by row; the lowest there is, if it is lost */
    ml_row_set lost[ML_LANES];
} ml_column;

typedef struct {
    ml_column *columns;
    size_t channel_count;
    size_t row_count;
    bool has_losses;
    ml_row_set absent;            /* rows that never came, of which the columns know nothing */
    const struct ml_lanes *lanes; /* NULL is channel by channel */
} ml_batch;

void ml_batch_place(ml_batch *batch, const ml_setup *setup, struct ml_arena *arena);
void ml_batch_clear(ml_batch *batch);

/* Adds a sample of each channel, or with NULL a row that is absent. Needs room for it. */
void ml_batch_add(ml_batch *batch, const int32_t *samples);

/* The same for one or more rows, none of them absent. */
void ml_batch_add_rows(ml_batch *batch, const int32_t *samples, size_t row_count);

/* Fills an empty batch from one or more rows of little-endian 16-bit cells, and returns their size.
 * A sample is its cell times 2^shift, for a shift of up to 8. The most negative cell is lost. */
size_t ml_batch_fill(ml_batch *batch, const uint8_t *cells, size_t row_count, int shift);

/* The rows that are absent, or in which a channel is lost that is not left out. */
ml_row_set ml_batch_flawed_rows(const ml_batch *batch, const ml_channel_set *left_out);

/* The rows that are absent, or in which every channel is lost. */
ml_row_set ml_batch_empty_rows(const ml_batch *batch);
