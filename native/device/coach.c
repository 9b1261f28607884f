/* What a wearer can have the device do with no computer: starting it, and ending it well or badly.
 *
 * A new calibration is made in the old one's memory. The old one stays in flash until the new one
 * has passed its check, and is loaded again if anything goes wrong. */
#include "base/fixed.h"
#include "calibration/layout.h"
#include "device/state.h"
#include "training/renewal.h"

bool ml_device_is_coaching(const ml_device *device)
{
    return device->coach.status.phase != ML_COACH_IDLE;
}

bool ml_device_is_showing(const ml_device *device)
{
    return ml_within(device->coach.status.phase, ML_COACH_RELAXING, ML_COACH_PARKING);
}

static bool are_ports_ready(const ml_device *device)
{
    const ml_port *ports = device->motion.ports;
    const ml_gate_inputs inputs = {.ports = {ports[0].hand.phase, ports[1].hand.phase}};
    return ml_gate_judge(&inputs) == ML_REASON_NONE;
}

static bool has_model(const ml_device *device)
{
    return device->is_loaded && ml_model_is_trained(device->stages.calibration.model);
}

/* Those that were trained before, if any were, and that the wearer can be told of. */
static uint16_t choose_directions(const ml_device *device, const ml_setup *setup)
{
    const uint8_t *driven = device->motion.driven_dofs;
    const unsigned dofs = driven[ML_HAND_PORT] | driven[ML_WRIST_PORT] | setup->switch_dofs;
    unsigned directions = 0;
    const bool has_old = has_model(device) && !device->coach.starts_from_nothing;
    for (size_t direction = 0; direction < ml_direction_count(setup); direction++) {
        const size_t dof = direction / 2;
        const bool exists =
            has_old ? ml_model_has_direction(device->stages.calibration.model, direction)
                    : direction % 2 == 0 || setup->dofs[dof].negative[0];
        directions |= (unsigned)(exists && dofs >> dof & 1) << direction;
    }
    return (uint16_t)directions;
}

static ml_error check_start(const ml_device *device, const ml_setup *setup)
{
    const ml_coach *coach = &device->coach;
    if (coach->task == ML_TASK_REFRESH && !has_model(device)) {
        return ML_ERROR_NO_CALIBRATION;
    }
    if (coach->starts_from_nothing && (!setup || coach->task == ML_TASK_REFRESH)) {
        return ML_ERROR_NO_SAMPLES;
    }
    if (ml_device_size(setup) > device->memory_size) {
        return ML_ERROR_NO_MEMORY;
    }
    if (!are_ports_ready(device)) {
        return ML_ERROR_PORT_NOT_READY;
    }
    if (!ml_hand_is_open(&device->motion)) {
        return ML_ERROR_HAND_NOT_OPEN;
    }
    const ml_error error = ml_device_check_storage(device, ml_calibration_size(setup));
    const bool would_lose = has_model(device) && !ml_device_can_fall_back(device);
    return error == ML_OK && would_lose ? ML_ERROR_NOT_STORED : error;
}

static ml_error start_calibrating(ml_device *device)
{
    ml_coach *coach = &device->coach;
    /* A calibration that gets no samples is for some other sensor, so it is no use as a start. */
    coach->starts_from_nothing =
        !device->is_loaded || device->stages.decoder.front_end.fault == ML_REASON_NO_SAMPLES;
    const ml_setup *setup =
        coach->starts_from_nothing ? device->default_setup : device->stages.calibration.setup;
    const ml_error error = check_start(device, setup);
    if (error != ML_OK) {
        return error;
    }
    ml_motion_bind(&device->motion, setup);
    coach->directions = choose_directions(device, setup);
    if (coach->directions == 0) {
        ml_motion_bind(&device->motion,
                       device->is_loaded ? device->stages.calibration.setup : NULL);
        return ML_ERROR_NO_MOVEMENT;
    }
    ml_device_begin_upload(device, ml_calibration_size(setup));
    device->uploaded_bytes = device->upload_size;
    ml_device_start_job(device, ML_JOB_RENEW);
    return ML_OK;
}

void ml_device_renew(ml_device *device)
{
    const ml_coach *coach = &device->coach;
    if (coach->starts_from_nothing) {
        ml_calibration_create(ml_device_image(device), device->default_setup);
    } else {
        ml_renew(&device->stages.workspace, coach->directions,
                 ml_coach_kept_windows(coach, device->stages.calibration.setup));
    }
}

ml_error ml_device_start_task(ml_device *device, ml_task task)
{
    const bool is_restoring = task == ML_TASK_RESTORE_FITTING;
    ml_error error = ML_ERROR_BUSY;
    if (!ml_device_is_busy(device)) {
        device->coach = (ml_coach){.task = task};
        error =
            is_restoring ? ml_device_restore(device, ML_SLOT_FITTING) : start_calibrating(device);
    }
    ml_device_report(device, ML_EVENT_COACHING, task, error);
    if (error != ML_OK) {
        ml_device_play(device, ML_TUNE_REFUSED);
        return error;
    }
    device->pause = ML_PAUSE_ON;
    device->motion.jog_ticks = 0;
    ml_coach_enter(&device->coach, is_restoring ? ML_COACH_STORING : ML_COACH_PREPARING);
    return ML_OK;
}

/* After a failure the device stays paused, since the wearer may have had a fright. */
static void end(ml_device *device, ml_error error)
{
    ml_coach *coach = &device->coach;
    coach->status.error = (uint8_t)error;
    device->take.span.is_open = false;
    device->pause = error == ML_OK ? ML_PAUSE_OFF : ML_PAUSE_ON;
    ml_device_report(device, ML_EVENT_COACHED, coach->status.movement, error);
    ml_device_play(device, error == ML_OK ? ML_TUNE_DONE : ML_TUNE_REFUSED);
    ml_coach_enter(coach, error == ML_OK ? ML_COACH_IDLE : ML_COACH_GIVING_UP);
}

static bool has_stored(const ml_device *device)
{
    return device->coach.status.phase == ML_COACH_STORING && !ml_device_has_job(device) &&
           device->storage.store.phase == ML_STORE_IDLE;
}

void ml_device_abort_task(ml_device *device)
{
    if (ml_within(device->coach.status.phase, ML_COACH_PREPARING, ML_COACH_STORING) &&
        !has_stored(device)) {
        device->storage.is_restoring = false;
        ml_store_abandon(&device->storage.store);
        end(device, ML_ERROR_ABORTED);
    }
}

/* Unlike an abort, a failure first takes the joints back to neutral, ready for another try. */
static void run_laps(ml_device *device)
{
    ml_coach *coach = &device->coach;
    const bool can_move = are_ports_ready(device);
    const ml_error error = can_move ? ml_device_run_laps(device) : ML_ERROR_PORT_NOT_READY;
    if (error != ML_OK && can_move && ml_device_is_showing(device)) {
        coach->status.error = (uint8_t)error;
        device->take.span.is_open = false;
        ml_coach_enter(coach, ML_COACH_PARKING);
    } else if (error != ML_OK) {
        end(device, error);
    }
}

void ml_device_coach(ml_device *device)
{
    const ml_coach_phase phase = device->coach.status.phase;
    if (ml_within(phase, ML_COACH_PREPARING, ML_COACH_PARKING)) {
        run_laps(device);
    } else if (has_stored(device)) {
        end(device, device->last_job_error);
    } else if (phase == ML_COACH_GIVING_UP && !ml_device_has_job(device)) {
        ml_device_fall_back(device);
        ml_coach_enter(&device->coach, ML_COACH_IDLE);
    }
}
