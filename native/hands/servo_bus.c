#include "hands/servo_bus.h"

#include "hands/driver.h"

enum {
    BITS_PER_BYTE = 10,
    LONGEST_REPLY_DELAY_US = 510, /* that a Dynamixel can be set to; Feetech states none */
    USB_FRAME_US = 1000,          /* how long an adapter may take to start sending */
    TICK_US = ML_TICK_MS * 1000,
    HOT_CELSIUS = 65, /* an XL330 and an STS3215 shut down at 70 */
    COOL_CELSIUS = 55,
};

void ml_servos_put(uint8_t *servos, int joint, bool is_in)
{
    *servos = (uint8_t)((*servos & ~(1 << joint)) | is_in << joint);
}

int ml_bus_joint_of(const ml_bus *bus, uint8_t id)
{
    for (int joint = 0; joint < bus->joint_count; joint++) {
        if (bus->ids[joint] == id) {
            return joint;
        }
    }
    return -1;
}

bool ml_bus_has_ids(const ml_bus *bus, int most_joints, uint8_t lowest_id, uint8_t highest_id)
{
    bool is_valid = bus->joint_count >= 1 && bus->joint_count <= most_joints;
    for (int joint = 0; is_valid && joint < bus->joint_count; joint++) {
        const uint8_t id = bus->ids[joint];
        is_valid = id >= lowest_id && id <= highest_id && ml_bus_joint_of(bus, id) == joint;
    }
    return is_valid;
}

uint8_t ml_bus_wire_ticks(const ml_bus *bus, uint32_t bytes, uint32_t reply_count)
{
    const uint32_t time_us = USB_FRAME_US + reply_count * LONGEST_REPLY_DELAY_US +
                             bytes * BITS_PER_BYTE * 1000000 / bus->baud;
    return (uint8_t)(time_us / TICK_US + 1);
}

void ml_servo_note_heat(ml_joint_feedback *feedback, uint8_t celsius)
{
    feedback->is_hot = celsius >= (feedback->is_hot ? COOL_CELSIUS : HOT_CELSIUS);
}

bool ml_servo_expect(ml_hand *hand, bool is_so, ml_fault otherwise)
{
    if (!is_so) {
        ml_hand_note(hand, otherwise);
    }
    return is_so;
}
