/* A movement's exemplar windows: 32 of them, spread evenly over all that it was shown.
 *
 * The nth window gets the key n times the golden ratio, modulo 1, and the smallest keys are kept.
 * They are close to evenly spaced however many windows come, which need not be known in advance.
 *
 * Format: an amplitude is packed into 16 bits as a float with 12 significant bits. */
#pragma once

#include "signal/moments.h"

enum {
    ML_EXEMPLAR_CORRELATION_BITS = 7,
};

/* Offers the window that is about to be summed. */
void ml_exemplars_offer(const ml_movement *movement, const ml_moments *moments, size_t channels);

/* As it was kept, whatever its turn. */
void ml_exemplars_recall(const ml_movement *movement, size_t slot, size_t channels,
                         ml_moments *moments);

/* Raises the keys, so that later windows push these out as if there had been only so many. */
void ml_exemplars_fade(ml_movement_head *head, uint32_t windows);

void ml_exemplars_clear(const ml_movement *movement, size_t channels);
void ml_exemplars_drop_take(const ml_movement *movement, uint16_t take, size_t channels);

/* An exemplar's amplitude as Q8 counts. */
int32_t ml_bank_amplitude(uint16_t packed);

bool ml_exemplars_are_valid(const ml_movement *movement, size_t channels);
