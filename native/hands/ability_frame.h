/* The Ability Hand's frames, and its units. C only.
 *
 * A command is an address, a header, values and a checksum. A reply has no address. The checksum
 * makes a frame's bytes sum to zero. */
#pragma once

#include "hands/hand.h"

typedef enum {
    ML_ABILITY_REPLY,
    ML_ABILITY_ECHO,
    ML_ABILITY_ZEROS, /* some RS-485 adapters add them around frames */
    ML_ABILITY_DAMAGED,
} ml_ability_verdict;

/* Each writes one stuffed frame, and returns its size: at most 32. */
size_t ml_ability_encode_poll(uint8_t *out, uint8_t address);
size_t ml_ability_encode_goals(uint8_t *out, uint8_t address, const int32_t *goals_mdeg);

/* Takes an unstuffed frame of at least one byte. */
ml_ability_verdict ml_ability_judge(const uint8_t *frame, size_t size, uint8_t address);

/* Takes a frame that was judged to be a reply. */
void ml_ability_decode(const uint8_t *frame, size_t size, ml_joint_feedback *feedback);
