#include "training/exemplars.h"

#include "base/bytes.h"
#include "base/fixed.h"

enum {
    GOLDEN_RATIO = 40503, /* its fraction, in Q16 */
    FRACTION_BITS = 11,
    DROPPED_RATIO_BITS = ML_CORRELATION_BITS - 8,
    DROPPED_CORRELATION_BITS = ML_CORRELATION_BITS - ML_EXEMPLAR_CORRELATION_BITS,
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
    /* The middle of what packs to this value. */
    return (int32_t)((2 * mantissa + 1) << exponent >> 1);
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

void ml_exemplars_offer(const ml_movement *movement, const ml_moments *moments, size_t channels)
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
        ml_banked *exemplar = &movement->bank[slot * channels + i];
        exemplar->amplitude = pack(moments->amplitudes[i]);
        for (size_t n = 0; n < ML_NEIGHBOURS; n++) {
            exemplar->correlations[n] = (int8_t)ml_saturate(
                ml_round_shift(moments->correlations[i][n], DROPPED_CORRELATION_BITS), INT8_MAX);
        }
        for (size_t n = 0; movement->ratios && n < ML_DIFFERENCES; n++) {
            movement->ratios[slot * channels + i][n] = (uint8_t)ml_clamp(
                ml_round_shift(moments->ratios[i][n], DROPPED_RATIO_BITS), 0, UINT8_MAX);
        }
    }
    if (movement->turns) {
        movement->turns[slot] = 0;
    }
}

void ml_exemplars_recall(const ml_movement *movement, size_t slot, size_t channels,
                         ml_moments *moments)
{
    for (size_t i = 0; i < channels; i++) {
        const ml_banked *exemplar = &movement->bank[slot * channels + i];
        moments->amplitudes[i] = ml_bank_amplitude(exemplar->amplitude);
        for (size_t n = 0; n < ML_NEIGHBOURS; n++) {
            moments->correlations[i][n] =
                (int16_t)ml_scale(exemplar->correlations[n], DROPPED_CORRELATION_BITS);
        }
        for (size_t n = 0; movement->ratios && n < ML_DIFFERENCES; n++) {
            moments->ratios[i][n] =
                (int16_t)(movement->ratios[slot * channels + i][n] << DROPPED_RATIO_BITS);
        }
    }
}

void ml_exemplars_clear(const ml_movement *movement, size_t channels)
{
    ml_zero(movement->bank, ML_BANK_WINDOWS * channels * sizeof(ml_banked));
    if (movement->ratios) {
        ml_zero(movement->ratios, ML_BANK_WINDOWS * channels * sizeof *movement->ratios);
        ml_zero(movement->turns, ML_BANK_WINDOWS * sizeof *movement->turns);
    }
}

void ml_exemplars_fade(ml_movement_head *head, uint32_t windows)
{
    for (size_t slot = 0; slot < head->bank_count; slot++) {
        const int64_t key = (int64_t)head->bank_keys[slot] * head->window_count / windows;
        head->bank_keys[slot] = (uint16_t)ml_clamp(key, 0, UINT16_MAX);
    }
}

void ml_exemplars_drop_take(const ml_movement *movement, uint16_t take, size_t channels)
{
    ml_movement_head *head = movement->head;
    uint8_t kept = 0;
    for (size_t slot = 0; slot < head->bank_count; slot++) {
        if (head->bank_takes[slot] != take) {
            ml_copy(movement->bank + kept * channels, movement->bank + slot * channels,
                    channels * sizeof(ml_banked));
            if (movement->ratios) {
                ml_copy(movement->ratios + kept * channels, movement->ratios + slot * channels,
                        channels * sizeof *movement->ratios);
                movement->turns[kept] = movement->turns[slot];
            }
            head->bank_keys[kept] = head->bank_keys[slot];
            head->bank_takes[kept++] = head->bank_takes[slot];
        }
    }
    head->bank_count = kept;
}

bool ml_exemplars_are_valid(const ml_movement *movement, size_t channels)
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
