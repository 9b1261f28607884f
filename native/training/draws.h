/* The windows that synergy trains on, each mixed from exemplars at random efforts.
 *
 * A target says what a window is made of, and not how hard: its strongest part is always +-1.
 * The draws come kind by kind, and within a kind entry by entry, so that every nth one is a fair
 * sample of them all. Each has random numbers of its own, so any of them may be skipped. */
#pragma once

#include "signal/moments.h"
#include "training/repertoire.h"

typedef enum {
    ML_DRAW_REST,
    ML_DRAW_SINGLE,
    ML_DRAW_PAIR,
    ML_DRAW_HIGHER,   /* three DOFs or more */
    ML_DRAW_OPPOSITE, /* both ways of one DOF, which is no movement */
    ML_DRAW_CLENCH,   /* every single movement at once, which is none either */
    ML_DRAW_KINDS,
} ml_draw_kind;

typedef struct {
    const ml_calibration *calibration;
    ml_movement rest;
    uint8_t two_way_dofs[ML_MAX_DOFS];
    uint32_t variants[ML_DRAW_KINDS]; /* how many entries, or DOFs, each kind chooses from */
    uint32_t starts[ML_DRAW_KINDS + 1];
    ml_draw_kind kind; /* of the latest draw */
    uint32_t entries_passed;
    ml_entry entry;
} ml_draws;

/* Shares out `count` draws among the kinds. The calibration must have rest. */
void ml_draws_start(ml_draws *draws, const ml_calibration *calibration, uint32_t count);

/* Makes a window and its Q14 target. Indices must rise from one call to the next. */
void ml_draw(ml_draws *draws, uint32_t index, ml_moments *moments, int32_t *target);
