#include "device/buzzer.h"

void ml_buzzer_play(ml_buzzer *buzzer, ml_tune tune)
{
    *buzzer = (ml_buzzer){.beats = tune};
}

void ml_buzzer_tick(ml_buzzer *buzzer)
{
    if (++buzzer->ticks == ML_BEAT_TICKS) {
        *buzzer = (ml_buzzer){.beats = buzzer->beats >> 1};
    }
}
