/* Any powers, with a model of any bytes, give features: with the fewest channels, a board's and the
 * most, each in a group of its own or all in one. What reads features is safe with any. */
#include "clouds.h"

static ml_channel_level levels[CHANNELS];
static int32_t features[FEATURES];

static void prove_with(uint16_t channels, size_t power_groups, size_t shape_groups)
{
    ml_clouds clouds = any_clouds();
    clouds.power_groups = power_groups;
    clouds.shape_groups = shape_groups;
    make_any_setup(&setup, channels);
    ml_clouds_describe(&clouds, window, levels, features);
}

int main(void)
{
    make_any_powers(window);
    prove_with(1, 1, 0);
    prove_with(CHANNELS, 1, 1);
    prove_with(16, 16, 12);
    prove_with(CHANNELS, 128, 32);
    Frama_C_show_each_end();
}
