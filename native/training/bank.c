#include "training/bank.h"

#include "base/fixed.h"

enum {
    GOLDEN_RATIO = 40503, /* its fraction, in Q16 */
    FRACTION_BITS = 11,
};

/* The mantissa's leading 1 carries into the exponent, so packed values sort as amplitudes do. */
static uint16_t pack(int32_t amplitude)
{
    const int exponent = ml_max(0, ml_bit_length((uint64_t)amplitude) - FRACTION_BITS - 1);
    return (uint16_t)((exponent << FRACTION_BITS) + (amplitude >> exponent));
}

int32_t ml_bank_amplitude(uint16_t packed)
{
    const int exponent = ml_max(0, (packed >> FRACTION_BITS) - 1);
    const uint32_t mantissa = packed - ((uint32_t)exponent << FRACTION_BITS);
    return (int32_t)((2 * mantissa + 1) << exponent >>
                     1); /* the middle of what packs to this value */
}

static size_t slot_with_largest_key(const ml_movement_head *head)
{
    size_t largest = 0;
    for (size_t slot = 1; slot < head->bank_count; slot++) {
        if (head->bank_keys[slot] > head->bank_keys[largest]) {
            largest = slot;
        }
    }
    return largest;
}

void ml_bank_offer(const ml_movement *movement, const ml_moments *moments, size_t channels)
{
    ml_movement_head *head = movement->head;
    const uint16_t key = (uint16_t)((head->window_count + 1) * GOLDEN_RATIO);
    const bool is_full = head->bank_count == ML_BANK_WINDOWS;
    const size_t slot = is_full ? slot_with_largest_key(head) : head->bank_count++;
    if (is_full && key >= head->bank_keys[slot]) {
        return;
    }
    head->bank_keys[slot] = key;
    head->bank_takes[slot] = head->take_count;
    for (size_t i = 0; i < channels; i++) {
        movement->bank[slot * channels + i] =
            (ml_banked){pack(moments->amplitudes[i]), moments->correlations[i]};
    }
}

bool ml_bank_is_valid(const ml_movement *movement, size_t channels)
{
    const ml_movement_head *head = movement->head;
    const uint16_t largest = pack(INT32_MAX);
    bool is_valid =
        head->bank_count <= ML_BANK_WINDOWS && (head->bank_count > 0) == (head->window_count > 0);
    for (size_t i = 0; is_valid && i < head->bank_count * channels; i++) {
        is_valid = movement->bank[i].amplitude <= largest;
    }
    return is_valid;
}
