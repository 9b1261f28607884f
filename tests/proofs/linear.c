/* Any inputs, with any weights that the check accepts, give outputs in range. */
#include "decode/linear.h"
#include "proof.h"

enum {
    MOST_WEIGHTS = ML_MAX_DOFS * (ML_MAX_FEATURES + 1),
};

static ml_setup setup;
static int32_t memory[sizeof(ml_model) / sizeof(int32_t) + MOST_WEIGHTS];
static int32_t inputs[ML_MAX_FEATURES + 1];
static int16_t outputs[ML_MAX_DOFS];

int main(void)
{
    ml_model *model = (void *)memory;
    make_any_setup(&setup, any(1, CHANNELS));
    make_any(inputs, sizeof inputs);
    for (size_t i = 0; i < MOST_WEIGHTS; i++) {
        model->weights[i] = any_within(1 << ML_WEIGHT_BITS);
    }
    make_any(model, sizeof *model);
    model->shift = any(0, 63);
    ml_linear_decode(model, &setup, inputs, outputs);
    prove_within(outputs[any(0, ML_MAX_DOFS - 1)], ML_ONE);
    Frama_C_show_each_end();
}
