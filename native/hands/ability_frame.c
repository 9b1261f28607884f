#include "hands/ability_frame.h"

#include "base/bytes.h"
#include "base/fixed.h"

/* A header's high nibble says what to do, and its low nibble what the reply carries. */
enum {
    HEADER_POSITION = 0x10,
    HEADER_READ_ONLY = 0xA0,
    VARIANT_MASK = 0x0F,
    VARIANT_CURRENT_TOUCH = 0,
    VARIANT_SPEED_TOUCH = 1,
    VARIANT_CURRENT_SPEED = 2, /* the one asked for, as it is half as long */
};

enum {
    POLL_BYTES = 3,
    GOALS_BYTES = 3 + 2 * ML_ABILITY_JOINTS,
    SHORT_REPLY_BYTES = 39,
};

enum {
    THUMB_ROTATOR = 5,
    FULL_SCALE_COUNTS = 32767,
    FULL_SCALE_MDEG = 150000,
    COUNTS_PER_KILOAMP = 620606, /* the maker's default: it varies with the hardware */
};

/* On the wire, the rotator alone closes towards negative values. */
static int64_t closing_sign(int joint)
{
    return joint == THUMB_ROTATOR ? -1 : 1;
}

/* A count is 4.6 mdeg and both directions round to the nearest, so every count survives the round
 * trip: holding a measured angle sends back the very value that was read. */
static int16_t counts_from_mdeg(int64_t angle_mdeg)
{
    const int64_t counts = ml_round_divide(angle_mdeg * FULL_SCALE_COUNTS, FULL_SCALE_MDEG);
    return (int16_t)ml_clamp(counts, INT16_MIN, INT16_MAX);
}

static int32_t mdeg_from_counts(int64_t counts)
{
    return (int32_t)ml_round_divide(counts * FULL_SCALE_MDEG, FULL_SCALE_COUNTS);
}

static int16_t ma_from_counts(int64_t counts)
{
    return (int16_t)ml_saturate(ml_round_divide(counts * 1000000, COUNTS_PER_KILOAMP), INT16_MAX);
}

static uint8_t sum(const uint8_t *bytes, size_t size)
{
    uint8_t total = 0;
    for (size_t i = 0; i < size; i++) {
        total = (uint8_t)(total + bytes[i]);
    }
    return total;
}

/* Fills in the frame's last byte, the checksum, and writes it out between flags. */
static size_t seal(uint8_t *out, uint8_t *frame, size_t size)
{
    frame[size - 1] = (uint8_t)-sum(frame, size - 1);
    const size_t stuffed = ml_stuff(out + 1, frame, size);
    out[0] = out[stuffed + 1] = ML_FRAME_FLAG;
    return stuffed + 2;
}

size_t ml_ability_encode_poll(uint8_t *out, uint8_t address)
{
    uint8_t frame[POLL_BYTES] = {address, HEADER_READ_ONLY | VARIANT_CURRENT_SPEED};
    return seal(out, frame, sizeof frame);
}

size_t ml_ability_encode_goals(uint8_t *out, uint8_t address, const int32_t *goals_mdeg)
{
    uint8_t frame[GOALS_BYTES] = {address, HEADER_POSITION | VARIANT_CURRENT_SPEED};
    for (int joint = 0; joint < ML_ABILITY_JOINTS; joint++) {
        const int16_t counts = counts_from_mdeg(closing_sign(joint) * goals_mdeg[joint]);
        ml_put_u16(&frame[2 + 2 * joint], (uint16_t)counts);
    }
    return seal(out, frame, sizeof frame);
}

static bool is_all_zero(const uint8_t *bytes, size_t size)
{
    while (size > 0 && bytes[size - 1] == 0) {
        size--;
    }
    return size == 0;
}

/* Any variant will do: a hand in fast mode answers once more in the previous one. */
static bool has_reply_size(const uint8_t *frame, size_t size)
{
    switch (frame[0] & VARIANT_MASK) {
    case VARIANT_CURRENT_TOUCH:
    case VARIANT_SPEED_TOUCH:
        return size == ML_ABILITY_LONGEST_REPLY;
    case VARIANT_CURRENT_SPEED:
        return size == SHORT_REPLY_BYTES;
    default:
        return false;
    }
}

ml_ability_verdict ml_ability_judge(const uint8_t *frame, size_t size, uint8_t address)
{
    if (sum(frame, size) != 0) {
        return ML_ABILITY_DAMAGED;
    }
    /* Zeros pass the checksum, and 72 of them would read as a wide-open hand. */
    if (is_all_zero(frame, size)) {
        return ML_ABILITY_ZEROS;
    }
    if (frame[0] == address && (size == POLL_BYTES || size == GOALS_BYTES)) {
        return ML_ABILITY_ECHO;
    }
    return has_reply_size(frame, size) ? ML_ABILITY_REPLY : ML_ABILITY_DAMAGED;
}

void ml_ability_decode(const uint8_t *frame, size_t size, ml_joint_feedback *feedback)
{
    const bool has_current = (frame[0] & VARIANT_MASK) != VARIANT_SPEED_TOUCH;
    const uint8_t limit_bits = frame[size - 2];
    for (int joint = 0; joint < ML_ABILITY_JOINTS; joint++) {
        const int16_t position = (int16_t)ml_get_u16(&frame[1 + 4 * joint]);
        const int16_t current = (int16_t)ml_get_u16(&frame[3 + 4 * joint]);
        feedback[joint] = (ml_joint_feedback){
            .angle_mdeg = mdeg_from_counts(closing_sign(joint) * position),
            .current_ma = ma_from_counts(has_current ? closing_sign(joint) * current : 0),
            .is_limited = limit_bits >> joint & 1,
            .is_hot = feedback[joint].is_hot && limit_bits >> joint & 1,
        };
    }
}
