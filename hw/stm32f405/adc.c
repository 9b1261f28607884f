#include "adc.h"

#include "chip.h"
#include "interrupts.h"

enum {
    INPUTS = ADC_ELECTRODES + 1,
    BATTERY = ADC_ELECTRODES,
    RING_ROWS = 32,
    MOST_ROWS = RING_ROWS + ADC_RATE_HZ / 10, /* enough lost ones for a hold, and little work */
    BLOCK_ROWS = 12,                          /* a tick's, and a late one's */
    LOST = UINT16_MAX,

    FULL_SCALE_BATTERY_MV = 2 * 3300, /* through a divider of two equal resistors */
    LEAST_BATTERY_MV = 2500,          /* it could not be running on less, so there is none */

    SAMPLE_TIMER_HZ = 1000000,
    TIMER_UPDATE = 1,
    CCR_21_MHZ = 1 << 16,
    SR_EOC = 1 << 1,
    CR1_SCAN_WITH_INTERRUPTS = 1 << 8 | 1 << 5,
    CR2_ON_WITH_EACH_EOC = 1 << 10 | 1 << 0,
    CR2_SWSTART = 1 << 30,
    SMPR_ALL_480_CYCLES = 0x7FFFFFF, /* 23 us an input, which suits the dividers before them */
};

static const uint8_t CHANNELS[INPUTS] = {4, 5, 6, 7, 14, 15, 13, 12, 3};

static volatile uint16_t ring[RING_ROWS][INPUTS];
static volatile uint32_t scanned_rows;
static uint32_t delivered_rows;
static size_t next_input;
static uint16_t battery_count;

void adc_start(void)
{
    uint32_t sequence[2] = {0};
    for (size_t i = 0; i < INPUTS; i++) {
        sequence[i / 6] |= (uint32_t)CHANNELS[i] << 5 * (i % 6);
    }
    ADC_CCR = CCR_21_MHZ;
    ADC1->SMPR1 = ADC1->SMPR2 = SMPR_ALL_480_CYCLES;
    ADC1->SQR1 = (INPUTS - 1) << 20;
    ADC1->SQR2 = sequence[1];
    ADC1->SQR3 = sequence[0];
    ADC1->CR1 = CR1_SCAN_WITH_INTERRUPTS;
    ADC1->CR2 = CR2_ON_WITH_EACH_EOC;
    irq_enable(IRQ_ADC);

    TIM3->PSC = 2 * APB1_HZ / SAMPLE_TIMER_HZ - 1;
    TIM3->ARR = SAMPLE_TIMER_HZ / ADC_RATE_HZ - 1;
    TIM3->EGR = TIMER_UPDATE; /* which loads the prescaler */
    TIM3->SR = 0;
    TIM3->DIER = TIM3->CR1 = 1;
    irq_enable(IRQ_TIM3);
}

/* A scan that did not finish, as after an overrun, leaves a lost row, and so the rate stays true.
 */
IN_RAM void sample_timer_interrupt(void)
{
    TIM3->SR = 0;
    if (next_input != INPUTS) {
        ring[scanned_rows % RING_ROWS][0] = LOST;
        (void)ADC1->DR; /* which may hold what was left of it */
    }
    scanned_rows++;
    next_input = 0;
    ADC1->SR = 0;
    ADC1->CR2 = CR2_ON_WITH_EACH_EOC | CR2_SWSTART;
}

IN_RAM void adc_interrupt(void)
{
    const bool has_converted = ADC1->SR & SR_EOC;
    const uint16_t count = (uint16_t)ADC1->DR;
    if (has_converted && next_input < INPUTS) {
        ring[scanned_rows % RING_ROWS][next_input++] = count;
    }
}

static uint16_t battery_mv(uint32_t count)
{
    const uint32_t millivolts = count * FULL_SCALE_BATTERY_MV / ADC_FULL_SCALE;
    return millivolts < LEAST_BATTERY_MV ? 0 : (uint16_t)millivolts;
}

/* Returns false if it is lost, or has been overwritten while the tick was held up. */
static bool read_row(uint32_t number, int32_t *row)
{
    const volatile uint16_t *counts = ring[number % RING_ROWS];
    for (size_t i = 0; i < ADC_ELECTRODES; i++) {
        row[i] = counts[i];
    }
    const bool is_good = row[0] != LOST && scanned_rows - number < RING_ROWS;
    for (size_t i = 0; !is_good && i < ADC_ELECTRODES; i++) {
        row[i] = ML_SAMPLE_LOST;
    }
    return is_good;
}

void adc_deliver(ml_device *device)
{
    const uint32_t end = scanned_rows;
    if (end - delivered_rows > MOST_ROWS) {
        delivered_rows = end - MOST_ROWS;
    }
    while (delivered_rows != end) {
        int32_t rows[BLOCK_ROWS][ADC_ELECTRODES];
        size_t count = 0;
        for (; count < BLOCK_ROWS && delivered_rows != end; count++, delivered_rows++) {
            if (read_row(delivered_rows, rows[count])) {
                battery_count = ring[delivered_rows % RING_ROWS][BATTERY];
            }
        }
        ml_device_sense(device, rows[0], count);
    }
    ml_device_set_battery(device, battery_mv(battery_count));
}
