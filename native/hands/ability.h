/* The private state of the driver for a PSYONIC Ability Hand. */
#pragma once

#include "base/stuffing.h"

enum {
    ML_ABILITY_LONGEST_REPLY = 72
};

typedef struct {
    ml_unstuffer unstuffer;
    uint8_t frame[ML_ABILITY_LONGEST_REPLY];
} ml_ability;
