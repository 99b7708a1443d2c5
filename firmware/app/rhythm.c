#include "rhythm.h"

#include "autocorrelation.h"

#define ENVELOPE_BLOCKS 2
#define SHORTEST_LAG 12 /* 250 bpm */
#define LONGEST_LAG 61  /* 49 bpm */

/* The transducer's start is a step through the band-pass, and no echo. */
#define SETTLING_SAMPLES 5

/* The running mean spans 80 ms. It follows fading and fetal movement, but not a heart's bursts. */
#define MEAN_SAMPLES 4

/* A level is at most 14 octaves above the floor, so a smoothed swing is under 2 * 14 * 64, and
 * the window's energy fits in 31 bits. */
#define STEPS_PER_OCTAVE 64
#define FLOOR (2 * STEPS_PER_OCTAVE) /* of a rectified sum: well under a 12-bit converter's noise */

/* The binary logarithm above the floor, in steps; a straight line within each octave. */
static int16_t level_of(uint32_t rectified)
{
    int16_t level = 0;
    uint32_t mantissa = (rectified + FLOOR) / 2;
    for (; mantissa >= 2 * STEPS_PER_OCTAVE; mantissa /= 2) {
        level += STEPS_PER_OCTAVE;
    }
    return (int16_t)(level + (int16_t)mantissa - STEPS_PER_OCTAVE);
}

static void append_level(fb_rhythm_meter *meter, int16_t level)
{
    if (meter->settling > 0) {
        meter->settling--;
        meter->last_level = level;
        meter->mean_sum = (int16_t)(2 * level * MEAN_SAMPLES);
    }
    /* Two levels together widen each peak, so that a period between two lags still matches. */
    const int16_t swing = (int16_t)(level + meter->last_level - meter->mean_sum / MEAN_SAMPLES);
    meter->last_level = level;
    meter->mean_sum = (int16_t)(meter->mean_sum + swing);
    fb_history_append(&meter->envelope, &swing, 1);
}

static int32_t correlation(const fb_rhythm_meter *meter, size_t lag)
{
    int64_t sum;
    fb_autocorrelate(fb_history_before(&meter->envelope, 0), FB_RHYTHM_WINDOW, lag, &sum, 1);
    return (int32_t)sum;
}

void fb_rhythm_init(fb_rhythm_meter *meter)
{
    meter->rectified = 0;
    meter->blocks = 0;
    meter->settling = SETTLING_SAMPLES;
    fb_history_init(&meter->envelope, FB_RHYTHM_WINDOW, meter->buffer, FB_RHYTHM_BUFFER);
}

void fb_rhythm_process(fb_rhythm_meter *meter, const int16_t samples[FB_BLOCK_SAMPLES])
{
    for (size_t i = 0; i < FB_BLOCK_SAMPLES; i++) {
        const int32_t sample = samples[i];
        meter->rectified += (uint32_t)(sample < 0 ? -sample : sample);
    }
    if (++meter->blocks == ENVELOPE_BLOCKS) {
        append_level(meter, level_of(meter->rectified));
        meter->rectified = 0;
        meter->blocks = 0;
    }
}

/* The sum has fewer terms at longer lags, so one period beats two. Yet where a beat has two unlike
 * bursts, the whole period matches better than the step from one burst to the other. */
fb_rhythm fb_rhythm_measure(const fb_rhythm_meter *meter)
{
    const int32_t per_mille = (correlation(meter, 0) + FB_RHYTHM_RIPPLE * FB_RHYTHM_WINDOW) / 1000;
    int32_t before = correlation(meter, SHORTEST_LAG - 1) / per_mille;
    int32_t here = correlation(meter, SHORTEST_LAG) / per_mille;
    int32_t highest = 0;
    fb_rhythm rhythm = {0, 0};

    for (size_t lag = SHORTEST_LAG; lag <= LONGEST_LAG; lag++) {
        const int32_t after = correlation(meter, lag + 1) / per_mille;
        if (here > before && here >= after) {
            /* The top of the parabola through the three. */
            const int32_t slope = after - before;
            const int32_t curve = 2 * here - before - after;
            const int32_t height = here + slope * slope / (8 * curve);
            if (height > highest) {
                const int32_t period_ms =
                    FB_RHYTHM_STEP_MS * (int32_t)lag + FB_RHYTHM_STEP_MS * slope / (2 * curve);
                highest = height;
                rhythm.repetition_pct = (uint8_t)(height < 1000 ? height / 10 : 100);
                rhythm.bpm = (uint16_t)(INT32_C(60000) / period_ms);
            }
        }
        before = here;
        here = after;
    }
    return rhythm;
}

const int16_t *fb_rhythm_newest(const fb_rhythm_meter *meter, size_t n)
{
    return meter->buffer + (meter->envelope.length - n);
}

void fb_rhythm_swap_past(fb_rhythm_meter *one, fb_rhythm_meter *other, size_t n)
{
    for (size_t age = n + 1; age <= FB_RHYTHM_WINDOW; age++) {
        int16_t *a = &one->buffer[one->envelope.length - age];
        int16_t *b = &other->buffer[other->envelope.length - age];
        const int16_t swing = *a;
        *a = *b;
        *b = swing;
    }
}
