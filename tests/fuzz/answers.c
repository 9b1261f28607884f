#include "answers.h"

#include "hands/hand.h"

static size_t frame_for_ability(uint8_t *out, input answer)
{
    uint8_t checksum = 0;
    for (size_t i = 0; i < answer.size; i++) {
        checksum = (uint8_t)(checksum - answer.bytes[i]);
    }
    size_t size = 0;
    out[size++] = ML_FRAME_FLAG;
    size += ml_stuff(out + size, answer.bytes, answer.size);
    size += ml_stuff(out + size, &checksum, 1);
    out[size++] = ML_FRAME_FLAG;
    return size;
}

size_t frame_answer(uint8_t *out, ml_driver_kind driver, input answer)
{
    if (driver == ML_DRIVER_ABILITY) {
        return frame_for_ability(out, answer);
    }
    const uint8_t id = take_u8(&answer);
    return ml_dxl_encode(out, id, answer.bytes, answer.size);
}
