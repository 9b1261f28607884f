/* Judges rigs and tunings from anywhere. */
#pragma once

#include "myoloop/tuning.h"

bool ml_rig_is_valid(const ml_rig *rig);
bool ml_tuning_is_valid(const ml_tuning *tuning);
