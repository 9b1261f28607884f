/* Any amplitudes, with a basis and a sigma of any bytes. */
#include "decode/fourier.h"
#include "proof.h"

static ml_setup setup;
static int16_t offsets[ML_MAX_FEATURES];
static int8_t vectors[ML_MAX_FEATURES * CHANNELS];
static int32_t amplitudes[CHANNELS], features[ML_MAX_FEATURES];

int main(void)
{
    const ml_basis basis = {.offsets = offsets, .vectors = vectors};
    make_any_setup(&setup, any(1, CHANNELS));
    make_any(offsets, sizeof offsets);
    make_any(vectors, sizeof vectors);
    make_any(amplitudes, sizeof amplitudes);
    ml_fourier_features(&setup, &basis, any(0, UINT32_MAX), amplitudes, features);
    Frama_C_show_each_end();
}
