#include "signal/probe.h"

#include "base/arena.h"
#include "base/elementary.h"
#include "base/fixed.h"

enum {
    WEIGHED_BLOCKS = 4,
    OFFSET_BLOCKS = 16, /* the offset's time constant: slow enough to leave a cable's sway in */
};

static const uint32_t QUARTER_TURN = 1u << 30;

void ml_probes_place(ml_probes *probes, const ml_setup *setup, struct ml_arena *arena)
{
    *probes = (ml_probes){.setup = setup};
    probes->channels = ml_arena_take(arena, setup->channel_count * sizeof(ml_probe));
    probes->block_rows = (uint16_t)((setup->rate_millihertz * ML_BLOCK_MS + 500000) / 1000000);
    probes->mains_steps[0] = (uint32_t)(((uint64_t)50000 << 32) / setup->rate_millihertz);
    probes->mains_steps[1] = (uint32_t)(((uint64_t)60000 << 32) / setup->rate_millihertz);
}

void ml_probes_restart(ml_probes *probes)
{
    for (size_t i = 0; i < probes->setup->channel_count; i++) {
        probes->channels[i] = (ml_probe){.last = ML_SAMPLE_LOST};
    }
    probes->block_fill = 0;
}

/* An offset is harmless only where a band-pass removes it, or where it is the signal. */
static bool follows_offset(const ml_setup *setup)
{
    return setup->band_sections > 0 || setup->amplitude_kind == ML_AMPLITUDE_ENVELOPE;
}

static void add_sample(ml_probe *probe, int32_t sample, int32_t (*waves)[2])
{
    const int32_t value = sample - probe->offset;
    probe->block_sum += value;
    probe->power += (int64_t)ml_square(value);
    probe->roughness += (int64_t)ml_square(sample - probe->last);
    for (size_t kind = 0; kind < ML_MAINS_KINDS; kind++) {
        probe->mains[kind][0] += (int64_t)value * waves[kind][0];
        probe->mains[kind][1] += (int64_t)value * waves[kind][1];
    }
}

bool ml_probes_add(ml_probes *probes, const int32_t *samples, uint32_t index)
{
    int32_t waves[ML_MAINS_KINDS][2];
    for (size_t kind = 0; kind < ML_MAINS_KINDS; kind++) {
        waves[kind][0] = ml_cos(index * probes->mains_steps[kind]);
        waves[kind][1] = ml_cos(index * probes->mains_steps[kind] + QUARTER_TURN);
    }
    for (size_t i = 0; i < probes->setup->channel_count; i++) {
        ml_probe *probe = &probes->channels[i];
        const bool is_lost = samples[i] == ML_SAMPLE_LOST;
        const int32_t sample = is_lost ? ML_SAMPLE_LOST : ml_saturate(samples[i], ML_SAMPLE_MAX);
        probe->repeats = (uint16_t)ml_streak(probe->repeats, sample == probe->last, UINT16_MAX);
        if (!is_lost && probe->last != ML_SAMPLE_LOST) {
            add_sample(probe, sample, waves);
        } else if (!is_lost && follows_offset(probes->setup)) {
            probe->offset = sample;
        }
        probe->last = sample;
    }
    return ++probes->block_fill == probes->block_rows;
}

static void fade(int64_t *sum)
{
    *sum -= *sum / WEIGHED_BLOCKS;
}

void ml_probes_fade(ml_probes *probes)
{
    for (size_t i = 0; i < probes->setup->channel_count; i++) {
        ml_probe *probe = &probes->channels[i];
        fade(&probe->power);
        fade(&probe->roughness);
        for (size_t kind = 0; kind < ML_MAINS_KINDS; kind++) {
            fade(&probe->mains[kind][0]);
            fade(&probe->mains[kind][1]);
        }
        if (follows_offset(probes->setup)) {
            const int32_t drift = probe->block_sum / (probes->block_rows * OFFSET_BLOCKS);
            probe->offset = ml_saturate(probe->offset + drift, ML_SAMPLE_MAX);
        }
        probe->block_sum = 0;
    }
    probes->block_fill = 0;
}

int64_t ml_probes_power_of(const ml_probes *probes, int32_t amplitude)
{
    const uint64_t rows = WEIGHED_BLOCKS * (uint64_t)probes->block_rows;
    return (int64_t)((ml_square(amplitude) >> ML_AMPLITUDE_BITS) * rows >> ML_AMPLITUDE_BITS);
}

int32_t ml_probes_swing(const ml_probes *probes, size_t channel)
{
    const int64_t rows = (WEIGHED_BLOCKS - 1) * probes->block_rows + probes->block_fill;
    const uint32_t root = ml_sqrt((uint64_t)(probes->channels[channel].power / rows) << 8);
    return ml_clamp((int64_t)root << (ML_AMPLITUDE_BITS - 4), 0, INT32_MAX);
}

/* A pure tone's sums have a squared length of half its power times the rows. Each side gives up
 * 8 bits to make room. */
bool ml_probes_hear_mains(const ml_probes *probes, size_t channel, size_t kind)
{
    const ml_probe *probe = &probes->channels[channel];
    const uint64_t tone = ml_square((int32_t)(probe->mains[kind][0] >> (ML_ONE_BITS + 4))) +
                          ml_square((int32_t)(probe->mains[kind][1] >> (ML_ONE_BITS + 4)));
    const uint64_t all = (uint64_t)(probe->power >> 8) * WEIGHED_BLOCKS * probes->block_rows;
    return all > 0 && 8 * tone > 3 * all;
}
