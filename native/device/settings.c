#include "device/settings.h"

#include "control/settings.h"
#include "device/state.h"
#include "store/settings_format.h"

/* Flash is written straight from the settings. */
static bool are_frozen(const ml_device *device)
{
    const ml_store *store = &device->storage.store;
    return store->phase != ML_STORE_IDLE && store->change.settings;
}

ml_error ml_device_set_rig(ml_device *device, const ml_rig *rig)
{
    if (are_frozen(device)) {
        return ML_ERROR_BUSY;
    }
    if (!ml_rig_is_valid(rig)) {
        return ML_ERROR_BAD_RIG;
    }
    ml_motion_set_rig(&device->motion, rig);
    ml_motion_bind(&device->motion, ml_stages_setup(device));
    return ML_OK;
}

ml_error ml_device_set_tuning(ml_device *device, const ml_tuning *tuning)
{
    if (are_frozen(device)) {
        return ML_ERROR_BUSY;
    }
    if (!ml_tuning_is_valid(tuning)) {
        return ML_ERROR_BAD_TUNING;
    }
    ml_motion_set_tuning(&device->motion, tuning);
    return ML_OK;
}

ml_error ml_settings_receive_rig(ml_device *device, const uint8_t *bytes, size_t size)
{
    ml_rig rig;
    return size >= ML_FIRST_RIG_BYTES && ml_fields_adopt(&rig, sizeof rig, bytes, size)
               ? ml_device_set_rig(device, &rig)
               : ML_ERROR_BAD_MESSAGE;
}

ml_error ml_settings_receive_tuning(ml_device *device, const uint8_t *bytes, size_t size)
{
    ml_tuning tuning;
    return size >= ML_FIRST_TUNING_BYTES && ml_fields_adopt(&tuning, sizeof tuning, bytes, size)
               ? ml_device_set_tuning(device, &tuning)
               : ML_ERROR_BAD_MESSAGE;
}

/* Without its tuning a rig could go too far or too fast, so that comes first. */
static ml_error take_up(ml_device *device, const ml_settings *settings)
{
    const ml_error error = ml_device_set_tuning(device, &settings->tuning);
    return error == ML_OK ? ml_device_set_rig(device, &settings->rig) : error;
}

/* A later version's settings still give the fields that this one has. */
static ml_error take_up_stored(ml_device *device, const ml_record_head *record)
{
    ml_settings settings;
    const ml_error found =
        ml_record_is_intact(record)
            ? ml_settings_unpack(&settings, ml_record_body(record), record->body_bytes)
            : ML_ERROR_CHECKSUM;
    const ml_error error = found == ML_ERROR_CHECKSUM ? found : take_up(device, &settings);
    return error == ML_OK ? found : error;
}

/* Damaged settings leave the device with none: the defaults may not suit what is plugged in. */
void ml_settings_recall(ml_device *device, const ml_settings *defaults)
{
    const ml_store *store = &device->storage.store;
    const ml_record_head *record = ml_store_find(store, ML_SLOT_SETTINGS);
    if (record) {
        ml_events_report(device, ML_EVENT_RECALLED, ML_SLOT_SETTINGS,
                         take_up_stored(device, record));
    } else if (defaults && store->index.offsets[ML_SLOT_SETTINGS] == 0 && !store->is_newer) {
        take_up(device, defaults);
    }
}
