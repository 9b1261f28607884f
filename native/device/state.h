/* The inside of the device, shared by the files in this folder. C only.
 *
 * Its memory is this struct, then the calibration's image, then the stages that the image sizes. */
#pragma once

#include <stdatomic.h>

#include "control/grips.h"
#include "decode/decoder.h"
#include "link/outbox.h"
#include "myoloop/device.h"
#include "recorder/recorder.h"
#include "store/store.h"
#include "training/cue.h"
#include "training/take.h"

typedef enum {
    ML_JOB_LOAD,
    ML_JOB_TRAIN,
    ML_JOB_LEARN, /* cued windows, and then train */
    ML_JOB_FORGET,
    ML_JOB_FALLBACK, /* train without the channels that are left out */
    ML_JOB_RECALL,   /* load from flash */
    ML_JOB_ERASE,
    ML_JOB_RENEW, /* make way for the coach's takes, and load again */
} ml_job_kind;

/* The only thing that the two contexts write in turn. Storing it hands over all that a job uses. */
typedef enum {
    ML_JOB_IDLE,
    ML_JOB_WAITING, /* stored by the fast context: the slow one now owns the job */
    ML_JOB_DONE,    /* stored by the slow context: the next tick owns the result */
} ml_job_phase;

typedef struct {
    _Atomic ml_job_phase phase;
    ml_job_kind kind;
    size_t cued_windows;
    ml_msg_forget forget;
    ml_error error;
    uint32_t checksum; /* of the calibration, once the tick has swapped a trained model in */
} ml_job;

/* All that depends on the calibration. */
typedef struct {
    ml_calibration calibration;
    ml_decoder decoder;
    int32_t *unpacked_row;
    ml_cue cue;
    ml_workspace workspace; /* between jobs, its model may be the decoder's stand-in */
    ml_channel_set reported_out;
} ml_stages;

/* Between the calibration in memory and those in flash. */
typedef struct {
    ml_store store;
    uint8_t good_slot;     /* the first whose calibration is not known to be damaged */
    uint8_t recalled_slot; /* what an ML_JOB_RECALL loads */
    bool is_restoring;     /* that was asked for, and is to be stored as current */
    uint32_t last_upload_ticks;
} ml_storage;

typedef struct {
    bool is_down, was_down; /* the platform's own, now and at the last tick */
    uint16_t link_ticks;    /* for which the link holds it down */
    uint16_t down_ticks;    /* so far */
} ml_button_state;

typedef struct {
    ml_coach_status status;
    ml_task task;
    uint16_t directions;  /* a bit for each that is to be shown */
    uint16_t ticks;       /* in this phase */
    uint16_t right_ticks; /* of those, in which the cued movement was decoded */
    uint16_t bad_ticks;   /* and those in which an electrode was bad */
    bool starts_from_nothing;
} ml_coach;

/* What the buzzer plays: a bit for each beat, the first lowest. */
typedef enum {
    ML_TUNE_ONE_BEEP = 0x1,
    ML_TUNE_TWO_BEEPS = 0x9,
    ML_TUNE_THREE_BEEPS = 0x49,
    ML_TUNE_FOUR_BEEPS = 0x249,
    ML_TUNE_TRILL = 0x5555,
    ML_TUNE_DONE = 0x3E5,
    ML_TUNE_REFUSED = 0xFFFF,
    ML_TUNE_LOW_BATTERY = 0xF0F0F,
} ml_tune;

typedef struct {
    uint32_t beats; /* that are left of the tune */
    uint8_t ticks;  /* into the first of them */
} ml_buzzer;

typedef struct {
    uint32_t smoothed; /* Q8 millivolts */
    uint16_t low_mv;
    uint16_t warning_ticks; /* until the next */
    bool is_low;
} ml_battery;

struct ml_device {
    size_t memory_size;
    ml_clock clock;
    uint32_t now_ticks;
    ml_sensor sensor;
    uint32_t sensed_rows;
    const ml_setup *default_setup;

    ml_stages stages;
    bool is_loaded; /* until then, the fast context keeps out of `stages` */
    bool is_sealed; /* the image's checksum is up to date */
    uint32_t upload_size;
    uint32_t uploaded_bytes;
    ml_take take;
    uint32_t kept_windows; /* by the latest take or cue */
    ml_job job;
    ml_error last_job_error;
    ml_storage storage;

    bool has_new_samples;
    uint32_t last_samples_ticks;
    uint8_t link_samples_ticks; /* for which the platform's own sensor is ignored */
    ml_button_state buttons[ML_BUTTON_COUNT];
    uint16_t menu_ticks; /* left in which to start a second hold of the mode button */
    bool
        is_press_spent; /* the mode button aborted something, and does no more until it is let go */
    ml_coach coach;
    ml_buzzer buzzer;
    ml_battery battery;
    ml_grip_switch grip_switch;
    ml_pause pause;
    uint16_t client_ticks; /* until the link's client is taken to have gone */
    ml_reason reason;
    ml_motion motion;
    uint16_t reported_faults[ML_PORTS];
    ml_recorder recorder;

    ml_frame_reader inbox;
    ml_outbox outbox;
    bool wants_decisions, wants_samples;
};

/* memory.c */
uint8_t *ml_device_image(ml_device *device);
size_t ml_device_image_room(const ml_device *device);
ml_error ml_device_place_stages(ml_device *device);

/* jobs.c */
bool ml_device_has_job(const ml_device *device);
bool ml_device_is_busy(const ml_device *device); /* with a job, writing flash, or coaching */
ml_error ml_device_begin_upload(ml_device *device, size_t size);
void ml_device_start_job(ml_device *device, ml_job_kind kind);
void ml_device_start_own_job(ml_device *device); /* if one is needed, and may start */
bool ml_device_finish_job(ml_device *device);

/* calibrating.c */
bool ml_device_has_linked_take(const ml_device *device); /* one that is open, and not the coach's */
ml_error ml_device_open_take(ml_device *device, const ml_msg_take *take);

/* coach.c */
bool ml_device_is_coaching(const ml_device *device);
bool ml_device_is_showing(const ml_device *device); /* the coach has the joints */
ml_error ml_device_start_task(ml_device *device, ml_task task);
void ml_device_abort_task(ml_device *device); /* if there is one */
void ml_device_coach(ml_device *device);
void ml_device_renew(ml_device *device); /* for an ML_JOB_RENEW */

/* laps.c */
void ml_coach_enter(ml_coach *coach, ml_coach_phase phase);
uint16_t ml_coach_kept_windows(const ml_coach *coach, const ml_setup *setup); /* of old takes */
ml_error ml_device_run_laps(ml_device *device); /* until the phase is ML_COACH_STORING */

/* signals.c */
void ml_device_play(ml_device *device, ml_tune tune);
void ml_device_beat(ml_device *device);

/* battery.c */
uint16_t ml_device_battery_mv(const ml_device *device);

/* samples.c */
bool ml_device_add_row(ml_device *device, const int32_t *row,
                       bool is_last); /* says if it decided */
void ml_device_watch_samples(ml_device *device);

/* buttons.c */
bool ml_device_button_is_down(const ml_device *device, ml_button button);
void ml_device_watch_buttons(ml_device *device);
ml_error ml_device_change_grip(ml_device *device, size_t grip);

/* storage.c */
bool ml_device_is_parked(const ml_device *device);
bool ml_device_can_fall_back(const ml_device *device); /* on a stored copy of what is in use */
ml_error ml_device_check_storage(const ml_device *device, size_t calibration_bytes);
void ml_device_fall_back(ml_device *device); /* needs there to be no job */
ml_error ml_device_save(ml_device *device, unsigned parts);
ml_error ml_device_restore(ml_device *device, size_t slot);
void ml_device_fetch_recalled(ml_device *device);
void ml_device_finish_recall(ml_device *device);
void ml_device_tend_storage(ml_device *device);

/* reports.c */
void ml_device_post(ml_device *device, ml_message_type type, const void *payload, size_t size);
void ml_device_report(ml_device *device, ml_event_kind kind, size_t subject, unsigned detail);
void ml_device_report_faults(ml_device *device);
