/* Any features, with a model of any bytes, give distances within their bounds. */
#include "clouds.h"

static int32_t features[FEATURES], distances[ML_MOST_CLOUDS];
static int16_t whitened[FEATURES];

int main(void)
{
    const ml_clouds clouds = any_clouds();
    make_any(features, sizeof features);
    ml_clouds_whiten(&clouds, features, whitened);
    ml_clouds_measure(&clouds, whitened, distances);
    /* Eva sees that a bracket is replaced by its distance only if it knows the count. */
    cloud_count = 1;
    ml_clouds_measure(&clouds, whitened, distances);
    prove(distances[0], 0, INT16_MAX);
    Frama_C_show_each_end();
}
