#include "likeness.h"

#include "loops.h"

#define SAMPLES_PER_MINUTE (60000u / FB_RHYTHM_STEP_MS)

/* Gates are in step from a correlation of 1/3. Two simulated hearts reach that only while their
 * beats happen to coincide. */
#define IN_STEP_DIVISOR 3

#define QUIET_SAMPLES 25 /* 0.5 s, so a whole beat at a fetal rate */

/* A move is judged on whole beats that last at least 0.36 s. Noise can mimic a shorter span. */
#define SHORTEST_SPAN 18
#define LAG_DIVISOR 16 /* the period may have changed by 6 % since it was measured */
#define ARRIVED_PCT 60 /* the new gate must be this like the earlier beats, */
#define LEFT_PCT 40    /* and the old gate this much less like them */

static int32_t energy(const int16_t *swings, size_t n)
{
    return (int32_t)fb_dot(swings, swings, n) + FB_RHYTHM_RIPPLE * (int32_t)n;
}

/* The mean energy of the newest n samples. */
static int32_t new_power(const fb_rhythm_meter *meter, size_t n)
{
    return energy(fb_rhythm_newest(meter, n), n) / (int32_t)n;
}

/* That of the rest of the window. */
static int32_t old_power(const fb_rhythm_meter *meter, size_t n)
{
    const size_t rest = FB_RHYTHM_WINDOW - n;
    return energy(fb_rhythm_newest(meter, FB_RHYTHM_WINDOW), rest) / (int32_t)rest;
}

bool fb_in_step(const fb_rhythm_meter *one, const fb_rhythm_meter *other)
{
    const int16_t *a = fb_rhythm_newest(one, FB_RHYTHM_WINDOW);
    const int16_t *b = fb_rhythm_newest(other, FB_RHYTHM_WINDOW);
    const int64_t shared = IN_STEP_DIVISOR * fb_dot(a, b, FB_RHYTHM_WINDOW);
    return shared > 0 &&
           shared * shared >= (int64_t)energy(a, FB_RHYTHM_WINDOW) * energy(b, FB_RHYTHM_WINDOW);
}

bool fb_gone_quiet(const fb_rhythm_meter *meter)
{
    return 2 * new_power(meter, QUIET_SAMPLES) < old_power(meter, QUIET_SAMPLES);
}

/* How like the newest n samples of `now` are to those of `before`, about n samples earlier: up to
 * 100. Unlike a correlation, this also falls if one swings less than the other, as noise does. */
static int32_t likeness_pct(const fb_rhythm_meter *now, const fb_rhythm_meter *before, size_t n)
{
    const int16_t *newest = fb_rhythm_newest(now, n);
    const int32_t newest_energy = energy(newest, n);
    int32_t best_pct = 0;
    for (size_t lag = n - n / LAG_DIVISOR; lag <= n + n / LAG_DIVISOR; lag++) {
        const int16_t *earlier = fb_rhythm_newest(before, lag + n);
        const int32_t per_cent = (newest_energy + energy(earlier, n)) / 200;
        const int32_t pct = (int32_t)fb_dot(newest, earlier, n) / per_cent;
        best_pct = pct > best_pct ? pct : best_pct;
    }
    return best_pct;
}

/* The powers rule out what was in the new gate all along, and a kick, which both gates hear. */
static bool moved(const fb_rhythm_meter *from, const fb_rhythm_meter *to, size_t n)
{
    if (new_power(to, n) < 2 * old_power(to, n) || new_power(from, n) > old_power(from, n)) {
        return false;
    }
    const int32_t arrived_pct = likeness_pct(to, from, n);
    return arrived_pct >= ARRIVED_PCT && likeness_pct(from, from, n) <= arrived_pct - LEFT_PCT;
}

/* Longer spans give a move that one beat did not prove a second and a third chance. */
size_t fb_moved_samples(const fb_rhythm_meter *from, const fb_rhythm_meter *to, uint16_t bpm)
{
    for (unsigned beats = 1;; beats++) {
        const size_t n = (beats * SAMPLES_PER_MINUTE + bpm / 2u) / bpm;
        if (2 * n + n / LAG_DIVISOR > FB_RHYTHM_WINDOW) {
            return 0;
        }
        if (n >= SHORTEST_SPAN && moved(from, to, n)) {
            return n;
        }
    }
}
