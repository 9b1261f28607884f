/* Hobby servos behind the bridge, whose README has the protocol.
 *
 * Every frame is answered with the pose that the bridge remembers, so one good reply is a whole
 * handshake. A bridge that has just been powered remembers none, and sends no pulses. */
#include "base/bytes.h"
#include "base/crc32.h"
#include "base/fixed.h"
#include "hands/driver.h"
#include "hands/servo_bus.h"

/* The first byte of a frame. */
enum {
    ASK = 'A',
    MOVE = 'M',
    RELEASE = 'R', /* a move that is obeyed even after a time-out */
    POSE = 'P',
};

enum {
    /* In a reply. */
    HAS_TIMED_OUT_AT = 1,
    SERVO_COUNT_AT = 2,
    AT_LIMIT_AT = 3,
    POSE_AT = 4,

    ANGLES_BYTES = 2 * ML_BRIDGE_SERVOS,
    CRC_BYTES = 4,
    NO_ANGLE = INT16_MIN,
    MDEG_PER_COUNT = 10,
    ESCAPE = 0x7D,
    FIRST_PRINTABLE = 0x20,
};

enum {
    SLOWEST_BAUD = 57600,           /* a move and its reply, all escaped, fit in two ticks */
    TRUST_TICKS = 3000 / ML_TICK_MS /* long enough for a brown-out */
};

static bool accepts(const ml_bus *bus)
{
    return bus->baud >= SLOWEST_BAUD && ml_bus_has_ids(bus, ML_BRIDGE_SERVOS, 1, ML_BRIDGE_SERVOS);
}

/* Control characters are escaped too: over USB, a Ctrl-C would stop the bridge's program. */
static size_t frame(uint8_t *out, uint8_t *body, size_t body_size)
{
    ml_put_u32(&body[body_size], ml_crc32(0, body, body_size));
    size_t size = 0;
    out[size++] = ML_FRAME_FLAG;
    for (size_t i = 0; i < body_size + CRC_BYTES; i++) {
        if (body[i] < FIRST_PRINTABLE) {
            out[size++] = ESCAPE;
            out[size++] = body[i] ^ FIRST_PRINTABLE;
        } else {
            size += ml_stuff(&out[size], &body[i], 1);
        }
    }
    out[size++] = ML_FRAME_FLAG;
    return size;
}

static int32_t count_for(const ml_hand *hand, int joint, const int32_t *goals_mdeg)
{
    if (joint < 0 || (ml_hand_has_lost(hand, (size_t)joint) &&
                      goals_mdeg[joint] == hand->feedback[joint].angle_mdeg)) {
        return NO_ANGLE;
    }
    return ml_saturate(goals_mdeg[joint], ML_MAX_ANGLE_MDEG) / MDEG_PER_COUNT;
}

static size_t tick(ml_hand *hand, const int32_t *goals_mdeg, bool is_urgent, uint8_t *out)
{
    ml_bridge *self = &hand->state.bridge;
    const bool is_ready = hand->phase == ML_PHASE_READY;
    self->trust_ticks = is_ready ? TRUST_TICKS : (uint16_t)ml_max(self->trust_ticks - 1, 0);
    self->has_just_sent = !self->has_just_sent; /* a servo takes a pulse only every other tick */
    if (!self->has_just_sent) {
        return 0;
    }
    uint8_t body[1 + ANGLES_BYTES + CRC_BYTES];
    body[0] = is_urgent ? RELEASE : is_ready ? MOVE : ASK;
    if (body[0] == ASK) {
        return frame(out, body, 1);
    }
    for (uint8_t servo = 0; servo < ML_BRIDGE_SERVOS; servo++) {
        const int joint = ml_bus_joint_of(&hand->bus, servo + 1);
        ml_put_u16(&body[1 + 2 * servo], (uint16_t)count_for(hand, joint, goals_mdeg));
    }
    return frame(out, body, 1 + ANGLES_BYTES);
}

/* A servo whose pulses have only just stopped keeps its angle, and the next goal resumes them. */
static void take_pose(ml_hand *hand, const uint8_t *reply)
{
    const bool is_trusted = hand->state.bridge.trust_ticks > 0;
    bool has_every_servo = true, has_restarted = false;
    for (int joint = 0; joint < hand->bus.joint_count; joint++) {
        const int servo = hand->bus.ids[joint] - 1;
        const int16_t count = (int16_t)ml_get_u16(&reply[POSE_AT + 2 * servo]);
        const bool is_limp = count == NO_ANGLE;
        const bool was_known = is_trusted && !ml_servos_have(hand->lost_joints, joint);
        if (!is_limp) {
            hand->feedback[joint].angle_mdeg = count * MDEG_PER_COUNT;
        }
        hand->feedback[joint].is_limited = ml_servos_have(reply[AT_LIMIT_AT], servo);
        ml_servos_put(&hand->lost_joints, joint, is_limp && !was_known);
        has_restarted |= is_limp && was_known;
        has_every_servo &= servo < reply[SERVO_COUNT_AT];
    }
    if (!ml_servo_expect(hand, has_every_servo, ML_FAULT_MISCONFIGURED)) {
        hand->phase = ML_PHASE_REFUSED;
    } else if (!reply[HAS_TIMED_OUT_AT]) {
        hand->phase = ML_PHASE_READY;
    } else if (is_trusted) { /* an older time-out is not news */
        ml_hand_note(hand, has_restarted ? ML_FAULT_RESTARTED : ML_FAULT_WATCHDOG_TRIPPED);
        hand->phase = hand->phase == ML_PHASE_READY ? ML_PHASE_CONNECTING : hand->phase;
    }
}

static void receive(ml_hand *hand, uint8_t byte)
{
    ml_bridge *self = &hand->state.bridge;
    const bool is_malformed = self->unstuffer.has_overrun || self->unstuffer.is_escaped;
    const size_t size = ml_unstuff(&self->unstuffer, byte, self->frame, sizeof self->frame);
    if (size == 0) {
        hand->bad_frames += byte == ML_FRAME_FLAG && is_malformed;
    } else if (size <= CRC_BYTES || ml_crc32(0, self->frame, size - CRC_BYTES) !=
                                        ml_get_u32(&self->frame[size - CRC_BYTES])) {
        hand->bad_frames++;
    } else if (self->frame[0] == POSE && size == ML_BRIDGE_REPLY_BYTES) {
        hand->good_frames++;
        hand->quiet_ticks = 0;
        take_pose(hand, self->frame);
    } else {
        ml_hand_note(hand, ML_FAULT_ECHO);
    }
}

const ml_hand_driver ml_bridge_driver = {
    .accepts = accepts, .receive = receive, .tick = tick, .is_blind = true};
