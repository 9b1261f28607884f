#include "signal/diagnosis.h"

#include "base/fixed.h"

enum {
    /* A healthy Myo repeats a value up to 13 times near zero, and 5 times far from it. */
    FLAT_REPEATS = 20,
    FLAT_MS = 100,
    RAILED_REPEATS = 10,
    RAILED_MS = 25,
    FROZEN_REPEATS = 40, /* of all the channels together */
    FROZEN_MS = 40,
    LOST_MS = 40,
    /* An envelope is smooth, and is often sampled faster than it is renewed. */
    ENVELOPE_STUCK_MS = 250,

    /* In power. */
    FAR_ABOVE_REST = 10,
    NOTCHED_ABOVE_HIGHEST = 10,
    BAND_PASSED_ABOVE_STRONGEST = 1024,

    /* Any slower, and the mains folds onto DC or half the rate, where noise can pass for it. */
    HUM_FROM_MILLIHERTZ = 150000,
    /* Sway lies under 20 Hz, where the first difference has (2 pi 20 / rate)^2 of the power. */
    SWAY_RADIANS_MILLIHERTZ = 125664,
    SMOOTH_BITS = 8,
    SMOOTHEST_EMG = 160, /* the root of 0.4: at low rates, EMG itself is as smooth as that */
};

static bool has_repeated(const ml_probes *probes, const ml_probe *probe, int32_t times, uint32_t ms)
{
    return probe->repeats >= times &&
           probe->repeats >= probes->setup->rate_millihertz / 1000 * ms / 1000;
}

ml_survey ml_survey_channels(const ml_probes *probes, const ml_baseline *baselines,
                             const int32_t *amplitudes)
{
    const int32_t channels = probes->setup->channel_count;
    const int32_t times = ml_max(FROZEN_REPEATS / channels, RAILED_REPEATS / 2);
    ml_survey survey = {probes, baselines, amplitudes, .is_frozen = true};
    for (int32_t i = 0; i < channels; i++) {
        survey.strongest = ml_max(survey.strongest, baselines[i].highest);
        survey.is_frozen &= has_repeated(probes, &probes->channels[i], times, FROZEN_MS);
    }
    return survey;
}

static bool is_above(const ml_survey *survey, size_t channel, int32_t amplitude, int64_t times)
{
    const ml_probes *probes = survey->probes;
    return probes->channels[channel].power / times > ml_probes_power_of(probes, amplitude);
}

/* What a notch removes does no harm, until it shows that the electrode has lifted. */
static bool hums(const ml_survey *survey, size_t channel)
{
    const ml_setup *setup = survey->probes->setup;
    const ml_baseline *baseline = &survey->baselines[channel];
    const bool has_notch = setup->band_sections > 0 && setup->amplitude_kind == ML_AMPLITUDE_RMS;
    bool has_hum = false;
    for (size_t kind = 0; kind < ML_MAINS_KINDS; kind++) {
        const bool is_notched =
            has_notch && (setup->notches_both_mains || setup->mains_hz == (kind ? 60 : 50));
        has_hum |=
            ml_probes_hear_mains(survey->probes, channel, kind) &&
            (!is_notched || is_above(survey, channel, baseline->highest, NOTCHED_ABOVE_HIGHEST));
    }
    return has_hum && setup->rate_millihertz >= HUM_FROM_MILLIHERTZ &&
           is_above(survey, channel, baseline->rest_swing, FAR_ABOVE_REST);
}

/* Healthy electrodes sway a little with every movement. It matters once it could pass for one. */
static bool sways(const ml_survey *survey, size_t channel)
{
    const ml_setup *setup = survey->probes->setup;
    const ml_probe *probe = &survey->probes->channels[channel];
    const ml_baseline *baseline = &survey->baselines[channel];
    const int32_t root = ml_min(
        (SWAY_RADIANS_MILLIHERTZ << SMOOTH_BITS) / (int32_t)setup->rate_millihertz, SMOOTHEST_EMG);
    const bool is_large =
        setup->band_sections > 0
            ? is_above(survey, channel, survey->strongest, BAND_PASSED_ABOVE_STRONGEST)
            : is_above(survey, channel, survey->strongest / 3, 1);
    return probe->roughness < ((probe->power >> SMOOTH_BITS) * root >> SMOOTH_BITS) * root &&
           is_large && is_above(survey, channel, baseline->rest_swing, FAR_ABOVE_REST);
}

static ml_reason diagnose_raw(const ml_survey *survey, size_t channel)
{
    const ml_probes *probes = survey->probes;
    const ml_probe *probe = &probes->channels[channel];
    const ml_baseline *baseline = &survey->baselines[channel];
    const int64_t excursion = (int64_t)ml_magnitude(probe->last - probe->offset);
    const bool is_far_out = excursion << ML_AMPLITUDE_BITS > 8 * (int64_t)baseline->rest_swing;
    if (is_far_out && has_repeated(probes, probe, RAILED_REPEATS, RAILED_MS)) {
        return ML_REASON_CHANNEL_STUCK;
    }
    if (survey->is_frozen || has_repeated(probes, probe, FLAT_REPEATS, FLAT_MS)) {
        return is_far_out ? ML_REASON_CHANNEL_STUCK : ML_REASON_CHANNEL_FLAT;
    }
    if (hums(survey, channel)) {
        return ML_REASON_MAINS_HUM;
    }
    if (sways(survey, channel)) {
        return ML_REASON_CABLE_SWAY;
    }
    /* A low-passed envelope undershoots to nothing when a muscle suddenly lets go. */
    const bool is_silent = survey->amplitudes &&
                           probes->setup->amplitude_kind == ML_AMPLITUDE_RMS &&
                           survey->amplitudes[channel] < baseline->lowest / 8;
    return is_silent ? ML_REASON_CHANNEL_FLAT : ML_REASON_NONE;
}

/* An envelope that keeps still at a low value may simply be at rest. */
static ml_reason diagnose_envelope(const ml_survey *survey, size_t channel)
{
    const ml_probe *probe = &survey->probes->channels[channel];
    const ml_baseline *baseline = &survey->baselines[channel];
    const int64_t level = probe->last * ((int64_t)1 << ML_AMPLITUDE_BITS);
    const bool is_unheard_of = level > baseline->highest + (int64_t)survey->strongest / 4;
    if (!has_repeated(survey->probes, probe, 1, is_unheard_of ? FLAT_MS : ENVELOPE_STUCK_MS)) {
        return hums(survey, channel) ? ML_REASON_MAINS_HUM : ML_REASON_NONE;
    }
    if (level > baseline->lowest + (int64_t)survey->strongest / 8) {
        return ML_REASON_CHANNEL_STUCK;
    }
    const bool never_rested_at_zero = baseline->lowest > survey->strongest / 256;
    return never_rested_at_zero && level < baseline->lowest / 64 ? ML_REASON_CHANNEL_FLAT
                                                                 : ML_REASON_NONE;
}

ml_reason ml_diagnose(const ml_survey *survey, size_t channel)
{
    const ml_probes *probes = survey->probes;
    const ml_probe *probe = &probes->channels[channel];
    if (probe->last == ML_SAMPLE_LOST) {
        return has_repeated(probes, probe, 1, LOST_MS) ? ML_REASON_CHANNEL_LOST : ML_REASON_NONE;
    }
    return probes->setup->amplitude_kind == ML_AMPLITUDE_ENVELOPE
               ? diagnose_envelope(survey, channel)
               : diagnose_raw(survey, channel);
}
