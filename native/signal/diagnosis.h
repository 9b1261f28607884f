/* What is wrong with a channel right now, from its probe and from what it was like in the takes.
 * docs/safety.md gives the limits, and how often healthy signals pass them. */
#pragma once

#include "signal/probe.h"

/* How all the channels stand at the end of a block. */
typedef struct {
    const ml_probes *probes;
    const ml_baseline *baselines;
    const int32_t *amplitudes; /* the newest window's, or NULL if that cannot be trusted */
    int32_t strongest;         /* of all the baselines' amplitudes */
    bool is_frozen;            /* every channel has repeated itself for a while */
} ml_survey;

ml_survey ml_survey_channels(const ml_probes *probes, const ml_baseline *baselines,
                             const int32_t *amplitudes);

/* ML_REASON_NONE for a healthy channel. */
ml_reason ml_diagnose(const ml_survey *survey, size_t channel);
