/* A device that starts from a file of flash, stores a rig and a tuning, and is switched off.
 *
 *     settings_device FLASH [BYTES_UNTIL_POWER_CUT RIG TUNING]
 *
 * It prints how its stored settings were recalled, the reply to each request, and the settings that
 * it ends with. Those are in hexadecimal, as the arguments are. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "device/state.h"

enum {
    MOST_BYTES = 1 << 16,
    SAVING_TICKS = 200,
};

static _Alignas(8) uint8_t memory[MOST_BYTES], cells[MOST_BYTES];
static size_t sector_bytes;
static long bytes_until_cut;

static void program(void *context, size_t sector, uint32_t offset, const uint8_t *bytes,
                    size_t size)
{
    for (size_t i = 0; i < size && bytes_until_cut-- > 0; i++) {
        cells[sector * sector_bytes + offset + i] &= bytes[i];
    }
}

static void erase(void *context, size_t sector)
{
    memset(cells + sector * sector_bytes, 0xFF, bytes_until_cut > 0 ? sector_bytes : 0);
}

static void ask(ml_device *device, uint8_t type, const char *hex)
{
    uint8_t payload[ML_LINK_PAYLOAD_BYTES], wire[ML_LINK_WIRE_BYTES];
    ml_frame frame = {type, 1, payload, strlen(hex) / 2};
    for (size_t i = 0; i < frame.size; i++) {
        sscanf(hex + 2 * i, "%2hhx", &payload[i]);
    }
    ml_device_link_sent(device, ML_OUTBOX_BYTES);
    ml_device_link_receive(device, wire, ml_frame_write(wire, &frame, NULL, 0));
    size_t size;
    const uint8_t *reply = ml_device_link_output(device, &size);
    ml_frame_reader reader = {0};
    ml_frame_read(&reader, reply, size, &frame);
    for (size_t i = 0; i < frame.size; i++) {
        printf("%02x", frame.payload[i]);
    }
    printf("\n");
}

int main(int count, char **arguments)
{
    FILE *file = fopen(arguments[1], "r+b");
    sector_bytes = fread(cells, 1, sizeof cells, file) / 2;
    const ml_flash flash = {
        {cells, cells + sector_bytes}, sector_bytes, ML_FLASH_TICK_BYTES, NULL, program, erase};
    ml_device *device = ml_device_init(memory, sizeof memory, ML_CLOCK_HOME);
    ml_device_boot(device, &(ml_home){.flash = flash});
    printf("%02x\n", device->events.recorder.events[1].detail); /* the first after the start */
    if (count > 2) {
        bytes_until_cut = atol(arguments[2]);
        ask(device, ML_MSG_RIG, arguments[3]);
        ask(device, ML_MSG_TUNE, arguments[4]);
        ask(device, ML_MSG_PAUSE, "01");
        for (uint32_t tick = 1; tick < 2 * SAVING_TICKS; tick++) {
            if (tick == SAVING_TICKS) { /* by when the hand is known to be absent */
                ask(device, ML_MSG_SAVE, "04");
            }
            ml_device_work(device);
            ml_device_tick(device, tick);
        }
    }
    ask(device, ML_MSG_GET_RIG, "");
    ask(device, ML_MSG_GET_TUNING, "");
    rewind(file);
    fwrite(cells, 2, sector_bytes, file);
    return fclose(file);
}
