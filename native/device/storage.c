/* Saving to flash, and loading from it: at the start, on request, and when a change is abandoned.
 */
#include "base/bytes.h"
#include "calibration/layout.h"
#include "device/state.h"

enum {
    ABANDONED_TICKS = 3000 / ML_TICK_MS,
};

/* Erasing may stall the tick, and a hand that times out may let go. So it must have nothing to let
 * go of, and the wearer must not be about to give it something. */
bool ml_device_is_parked(const ml_device *device)
{
    const ml_port *hand = &device->motion.ports[ML_HAND_PORT];
    const bool is_absent = hand->hand.phase == ML_PHASE_UNUSED ||
                           (!hand->has_pose && hand->hand.faults >> ML_FAULT_SILENT & 1);
    return device->pause != ML_PAUSE_OFF && device->motion.jog_ticks == 0 &&
           (is_absent || (hand->was_ready && ml_hand_is_open(&device->motion)));
}

static const ml_header *stored_header(const ml_storage *storage, size_t slot)
{
    const ml_record_head *record =
        slot <= ML_SLOT_FITTING ? ml_store_find(&storage->store, slot) : NULL;
    return record && record->body_bytes >= sizeof(ml_header) ? (const void *)ml_record_body(record)
                                                             : NULL;
}

/* Saving or restoring the same calibration twice must not push the previous one out. */
static ml_change making_current(const ml_storage *storage, uint8_t source, const ml_header *header)
{
    const ml_header *outgoing = stored_header(storage, storage->good_slot);
    ml_change change = ml_no_change();
    change.sources[ML_SLOT_CURRENT] = source;
    if (outgoing && header && !ml_equal(outgoing, header, sizeof *header)) {
        change.sources[ML_SLOT_PREVIOUS] = storage->good_slot;
    }
    return change;
}

static ml_change restoring(const ml_storage *storage, size_t slot)
{
    return making_current(storage, (uint8_t)slot, stored_header(storage, slot));
}

/* The store survives a power cut, but flash that is programmed at a low voltage may fade. Going
 * back to a stored calibration takes only an index, and may be the wearer's one way to a hand that
 * works. */
static ml_error check(const ml_device *device, const ml_change *change, bool may_erase)
{
    const ml_store *store = &device->storage.store;
    const bool is_large = change->calibration || change->settings ||
                          ml_store_check(store, change, false) == ML_ERROR_NOT_PARKED;
    return device->battery.is_low && is_large ? ML_ERROR_BATTERY_LOW
                                              : ml_store_check(store, change, may_erase);
}

ml_error ml_device_check_storage(const ml_device *device, size_t calibration_bytes)
{
    ml_change change = ml_no_change();
    change.calibration = &(ml_header){.size = (uint32_t)calibration_bytes};
    return check(device, &change, true);
}

bool ml_device_can_fall_back(const ml_device *device)
{
    const ml_header *stored = stored_header(&device->storage, device->storage.good_slot);
    return stored && ml_equal(stored, device->stages.calibration.header, sizeof *stored);
}

static ml_error begin(ml_device *device, const ml_change *change)
{
    const ml_error error = check(device, change, ml_device_is_parked(device));
    if (error == ML_OK) {
        ml_store_begin(&device->storage.store, change);
    }
    return error;
}

ml_error ml_device_save(ml_device *device, unsigned parts)
{
    const ml_calibration *calibration = &device->stages.calibration;
    ml_change change = ml_no_change();
    if (parts == 0 || parts >= 2 * ML_SAVE_SETTINGS) {
        return ML_ERROR_BAD_MESSAGE;
    }
    if (parts & (ML_SAVE_CALIBRATION | ML_SAVE_FITTING)) {
        if (!device->is_loaded || !ml_model_is_trained(calibration->model)) {
            return ML_ERROR_NO_CALIBRATION;
        }
        if (!device->is_sealed) {
            return ML_ERROR_OUT_OF_ORDER;
        }
        change = making_current(&device->storage, ML_NEW_CALIBRATION, calibration->header);
        change.calibration = calibration->header;
        if (parts & ML_SAVE_FITTING || !stored_header(&device->storage, ML_SLOT_FITTING)) {
            change.sources[ML_SLOT_FITTING] = ML_NEW_CALIBRATION;
        }
    }
    if (parts & ML_SAVE_SETTINGS) {
        change.sources[ML_SLOT_SETTINGS] = ML_NEW_SETTINGS;
        change.settings = &device->motion.settings;
    }
    return begin(device, &change);
}

static ml_error recall(ml_device *device, uint8_t slot, bool is_restoring)
{
    const ml_record_head *record = ml_store_find(&device->storage.store, slot);
    const ml_error error =
        record ? ml_device_begin_upload(device, record->body_bytes) : ML_ERROR_NOT_STORED;
    if (error == ML_OK) {
        device->uploaded_bytes = device->upload_size;
        device->storage.recalled_slot = slot;
        device->storage.is_restoring = is_restoring;
        ml_device_start_job(device, ML_JOB_RECALL);
    }
    return error;
}

ml_error ml_device_restore(ml_device *device, size_t slot)
{
    if (slot > ML_SLOT_FITTING) {
        return ML_ERROR_BAD_MESSAGE;
    }
    const ml_change change = restoring(&device->storage, slot);
    const ml_error error = check(device, &change, ml_device_is_parked(device));
    return error == ML_OK ? recall(device, (uint8_t)slot, true) : error;
}

void ml_device_fetch_recalled(ml_device *device)
{
    const ml_storage *storage = &device->storage;
    const ml_record_head *record = ml_store_find(&storage->store, storage->recalled_slot);
    if (record) {
        ml_copy_aligned(ml_device_image(device), ml_record_body(record), device->upload_size);
    }
}

void ml_device_finish_recall(ml_device *device)
{
    ml_storage *storage = &device->storage;
    const uint8_t slot = storage->recalled_slot;
    ml_error error = device->job.error;
    ml_device_report(device, ML_EVENT_RECALLED, slot, error);
    if (error != ML_OK) {
        storage->good_slot = (uint8_t)(storage->good_slot + (slot == storage->good_slot));
        storage->last_upload_ticks -= ABANDONED_TICKS; /* there is nothing to wait for */
    } else if (storage->is_restoring && slot != ML_SLOT_CURRENT) {
        const ml_change change = restoring(storage, slot);
        error = begin(device, &change);
    }
    device->last_job_error = storage->is_restoring ? error : device->last_job_error;
}

static void recall_first_good(ml_device *device)
{
    uint8_t *slot = &device->storage.good_slot;
    while (*slot <= ML_SLOT_FITTING && recall(device, *slot, false) != ML_OK) {
        ++*slot;
    }
}

void ml_device_fall_back(ml_device *device)
{
    device->is_loaded = false;
    recall_first_good(device);
}

static void write_some(ml_device *device)
{
    ml_store *store = &device->storage.store;
    const ml_error error = ml_store_step(store);
    if (store->phase == ML_STORE_IDLE) {
        device->last_job_error = error;
        ml_device_report(device, ML_EVENT_STORED, 0, error);
        if (error == ML_OK && store->change.sources[ML_SLOT_CURRENT] != ML_SLOT_CURRENT) {
            device->storage.good_slot = ML_SLOT_CURRENT;
        }
    }
}

/* Part way through an upload, or through a calibration. */
static bool is_abandoned(const ml_device *device)
{
    return device->is_loaded
               ? device->client_ticks == 0 && !ml_model_is_trained(device->stages.calibration.model)
               : device->now_ticks - device->storage.last_upload_ticks >= ABANDONED_TICKS;
}

void ml_device_tend_storage(ml_device *device)
{
    const ml_storage *storage = &device->storage;
    if (storage->store.phase == ML_STORE_WRITING) {
        write_some(device);
    } else if (ml_device_has_job(device)) {
        return;
    } else if (storage->store.phase == ML_STORE_AWAITS_ERASE) {
        ml_device_start_job(device, ML_JOB_ERASE);
    } else if (!ml_device_is_coaching(device) && is_abandoned(device)) {
        recall_first_good(device);
    }
}

/* Without its tuning a rig could go too far or too fast, so that comes first. */
static ml_error take_up(ml_device *device, const ml_settings *settings)
{
    const ml_error error = ml_device_set_tuning(device, &settings->tuning);
    return error == ML_OK ? ml_device_set_rig(device, &settings->rig) : error;
}

/* Damaged settings leave the device with none: the usual ones may not suit what is plugged in. */
static void take_up_settings(ml_device *device, const ml_settings *usual)
{
    const ml_record_head *record = ml_store_find(&device->storage.store, ML_SLOT_SETTINGS);
    if (record) {
        const bool is_sound = record->body_bytes == sizeof *usual && ml_record_is_intact(record);
        ml_device_report(device, ML_EVENT_RECALLED, ML_SLOT_SETTINGS,
                         is_sound ? take_up(device, (const void *)ml_record_body(record))
                                  : ML_ERROR_CHECKSUM);
    } else if (usual && device->storage.store.index.offsets[ML_SLOT_SETTINGS] == 0 &&
               !device->storage.store.is_newer) {
        take_up(device, usual);
    }
}

void ml_device_boot(ml_device *device, const ml_home *platform)
{
    device->sensor = platform->sensor;
    device->battery.low_mv = platform->low_battery_mv;
    device->default_setup = platform->usual_setup;
    ml_device_report(device, ML_EVENT_STARTED, 0, 0);
    ml_store_mount(&device->storage.store, &platform->flash);
    take_up_settings(device, platform->usual_settings);
    while (!device->is_loaded && device->storage.good_slot <= ML_SLOT_FITTING) {
        recall_first_good(device);
        ml_device_work(device);
        ml_device_finish_job(device);
    }
}
