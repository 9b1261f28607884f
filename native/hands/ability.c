/* The Ability Hand answers every frame with its pose, so one good reply is a whole handshake. */
#include "base/fixed.h"
#include "hands/ability_frame.h"
#include "hands/driver.h"

enum {
    /* A command and its reply, with every byte escaped, are 112 bytes. At this rate they still fit
     * in a tick, so an RS-485 line is always free when the next one starts. */
    SLOWEST_BAUD = 115200,
    PRESSING_MDEG = 2000,
    PRESSING_MA = 250,
    HOT_TICKS = 300 / ML_TICK_MS,
};

static bool accepts(const ml_bus *bus)
{
    return bus->joint_count == ML_ABILITY_JOINTS && bus->ids[0] != 0 && bus->baud >= SLOWEST_BAUD;
}

/* Its goals cannot be read back, but a digit that draws current is pressing on something. */
static void guess_leads(ml_hand *hand)
{
    for (int joint = 0; joint < ML_ABILITY_JOINTS; joint++) {
        ml_joint_feedback *feedback = &hand->feedback[joint];
        feedback->found_lead_mdeg = feedback->current_ma >= PRESSING_MA ? 2 * PRESSING_MDEG : 0;
    }
}

static void receive(ml_hand *hand, uint8_t byte)
{
    ml_ability *self = &hand->state.ability;
    const bool is_malformed = self->unstuffer.has_overrun || self->unstuffer.is_escaped;
    const size_t size = ml_unstuff(&self->unstuffer, byte, self->frame, sizeof self->frame);
    if (size == 0) {
        hand->bad_frames += byte == ML_FRAME_FLAG && is_malformed;
        return;
    }
    switch (ml_ability_judge(self->frame, size, hand->bus.ids[0])) {
    case ML_ABILITY_REPLY:
        ml_ability_decode(self->frame, size, hand->feedback);
        guess_leads(hand);
        hand->good_frames++;
        hand->quiet_ticks = 0;
        hand->phase = ML_PHASE_READY;
        break;
    case ML_ABILITY_DAMAGED:
        hand->bad_frames++;
        break;
    case ML_ABILITY_ECHO:
        ml_symptoms_note(&hand->symptoms, ML_FAULT_ECHO);
        break;
    case ML_ABILITY_ZEROS:
        break;
    }
}

/* It reports no temperature, and one bit for both a collision and heat. But a collision ends when
 * the digit is no longer sent that way. */
static void infer_heat(ml_hand *hand, const int32_t *goals_mdeg)
{
    for (int joint = 0; joint < ML_ABILITY_JOINTS; joint++) {
        ml_joint_feedback *feedback = &hand->feedback[joint];
        uint8_t *ticks = &hand->state.ability.idle_limit_ticks[joint];
        const bool is_pressing = goals_mdeg[joint] > feedback->angle_mdeg + PRESSING_MDEG;
        *ticks = (uint8_t)ml_streak(*ticks, feedback->is_limited && !is_pressing, HOT_TICKS);
        feedback->is_hot |= *ticks == HOT_TICKS;
    }
}

/* A poll suits silence as well as the start. If the hand still hears, it restarts the 300 ms
 * time-out and so prolongs the last goal. If the hand has been away and has moved, it does not
 * snap back to a stale one. */
static size_t tick(ml_hand *hand, const int32_t *goals_mdeg, bool is_urgent, uint8_t *out)
{
    const bool is_ready = hand->phase == ML_PHASE_READY;
    if (is_ready) {
        infer_heat(hand, goals_mdeg);
    }
    return is_ready || is_urgent ? ml_ability_encode_goals(out, hand->bus.ids[0], goals_mdeg)
                                 : ml_ability_encode_poll(out, hand->bus.ids[0]);
}

const ml_hand_driver ml_ability_driver = {.accepts = accepts, .receive = receive, .tick = tick};
