/* How well one gate's echo repeats, and at what rate, whatever its loudness.
 *
 * The envelope is taken on a logarithmic scale. Gain then drops out with the running mean, and a
 * kick that is ten times as loud as the heart does not outweigh all the beats around it.
 */
#ifndef FB_RHYTHM_H
#define FB_RHYTHM_H

#include "history.h"
#include "protocol.h"

#define FB_RHYTHM_STEP_MS 20 /* from one envelope sample to the next */
#define FB_RHYTHM_WINDOW 150 /* envelope samples: three beats at 60 bpm */
#define FB_RHYTHM_BUFFER (FB_RHYTHM_WINDOW + 16)

/* The energy of an envelope sample that swings by 0.5 dB. Added to each, it keeps the faint but
 * regular ripple of a steady tone from counting as a rhythm. */
#define FB_RHYTHM_RIPPLE INT32_C(100)

typedef struct {
    uint8_t repetition_pct; /* the highest peak of the autocorrelation, against that at lag 0 */
    uint16_t bpm;           /* the rate of that peak; 0 if there is none */
} fb_rhythm;

typedef struct {
    uint32_t rectified; /* the sum for the envelope sample being made */
    uint8_t blocks;     /* in that sum */
    uint8_t settling;   /* envelope samples still to be passed over */
    int16_t last_level; /* the previous one, before smoothing */
    int16_t mean_sum;   /* the running mean, times the samples that it spans */
    fb_history envelope;
    int16_t buffer[FB_RHYTHM_BUFFER];
} fb_rhythm_meter;

void fb_rhythm_init(fb_rhythm_meter *meter);

/* Takes the next block of band-passed samples. */
void fb_rhythm_process(fb_rhythm_meter *meter, const int16_t samples[FB_BLOCK_SAMPLES]);

/* The rhythm of the last three seconds, between 50 and 250 bpm. */
fb_rhythm fb_rhythm_measure(const fb_rhythm_meter *meter);

/* Points at the oldest of the newest n envelope samples. n is at most FB_RHYTHM_WINDOW. */
const int16_t *fb_rhythm_newest(const fb_rhythm_meter *meter, size_t n);

/* Swaps all but the newest n envelope samples, so that a heart takes its past to its new gate. */
void fb_rhythm_swap_past(fb_rhythm_meter *one, fb_rhythm_meter *other, size_t n);

#endif
