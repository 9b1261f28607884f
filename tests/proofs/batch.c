/* Any samples or cells, in any row, leave a batch within its bounds. */
#include "proof.h"

static ml_column columns[CHANNELS];
static int32_t samples[ML_BATCH_ROWS * CHANNELS];
static uint8_t cells[ML_BATCH_ROWS * CHANNELS * 2];

int main(void)
{
    ml_channel_set left_out;
    ml_batch batch = {columns, any(1, CHANNELS)};
    make_any_columns(columns, CHANNELS, BATCH_LIMIT);
    make_any(samples, sizeof samples);
    make_any(cells, sizeof cells);
    make_any(&left_out, sizeof left_out);
    batch.row_count = any(0, ML_BATCH_ROWS - 1);
    ml_batch_add(&batch, any(false, true) ? samples : NULL);
    ml_batch_flawed_rows(&batch, &left_out);
    ml_batch_empty_rows(&batch);
    ml_batch_clear(&batch);

    ml_batch_add_rows(&batch, samples, ML_BATCH_ROWS);
    ml_batch_clear(&batch);

    ml_batch_fill(&batch, cells, any(1, ML_BATCH_ROWS), any(0, 8));
    prove_columns_within(columns, CHANNELS, BATCH_LIMIT);
    Frama_C_show_each_end();
}
