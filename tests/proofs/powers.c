/* Any moments give powers within their bounds, and no gain or turn takes a sum beyond them. */
#include "clouds.h"
#include "decode/roots.h"

static int32_t amplitudes[CHANNELS];
static int16_t correlations[CHANNELS][ML_NEIGHBOURS], ratios[CHANNELS][ML_DIFFERENCES];
static ml_powers sum[CHANNELS];

static void prove_powers(ml_powers *powers)
{
    prove_within(powers[any(0, CHANNELS - 1)][any(0, ML_MOMENT_KINDS - 1)], POWER_LIMIT);
}

int main(void)
{
    make_any_setup(&setup, any(1, CHANNELS));
    make_any_amplitudes(amplitudes, CHANNELS);
    make_any(correlations, sizeof correlations);
    make_any(ratios, sizeof ratios);
    ml_powers_of(window, &setup, &(ml_moments){amplitudes, correlations, ratios});
    prove_powers(window);

    make_any_powers(window);
    make_any_powers(sum);
    ml_powers_add(sum, window, setup.channel_count, any(0, 1 << 24), any(0, UINT16_MAX));
    prove_powers(sum);
    prove_within(ml_power_of_root(any(INT32_MIN, INT32_MAX)), POWER_LIMIT);
    prove_within(ml_root_of_power(any_within(2 * POWER_LIMIT)), INT32_MAX);
    Frama_C_show_each_end();
}
