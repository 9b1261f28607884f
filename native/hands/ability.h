/* The private state of the driver for a PSYONIC Ability Hand. */
#pragma once

#include "base/stuffing.h"

enum {
    ML_ABILITY_JOINTS = 6,
    ML_ABILITY_LONGEST_REPLY = 72,
};

typedef struct {
    ml_unstuffer unstuffer;
    uint8_t frame[ML_ABILITY_LONGEST_REPLY];
    uint8_t idle_limit_ticks[ML_ABILITY_JOINTS]; /* limited, though not pressing on anything */
} ml_ability;
