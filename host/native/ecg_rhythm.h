/* Viterbi decoding of a heart's rhythm from candidate beats. Only the host runs it.
 * Scores are natural logarithms of odds against noise, and times are in seconds. */
#ifndef FB_ECG_RHYTHM_H
#define FB_ECG_RHYTHM_H

#include <stddef.h>

/* A rhythm score is the logarithm of an interval's probability density times this. */
#define FB_ECG_PEAK_WIDTH_MS 4

/* What the interval that ends at a beat is. */
typedef enum {
    FB_ECG_FIRST,     /* There is none: the beat starts a series. */
    FB_ECG_NEW_RATE,  /* Unrelated to those before it, as when a tachycardia starts. */
    FB_ECG_NORMAL,    /* Close to the heart's period. */
    FB_ECG_PREMATURE, /* Shorter than the period. */
    FB_ECG_PAUSE,     /* The one after a premature interval. */
    FB_ECG_LONG       /* Longer than the period, as when a beat is not conducted. */
} fb_ecg_kind;

typedef struct {
    double shortest_s, longest_s;
    /* A beat gets `credit` if the period lies between these two, and less the further outside. */
    double usual_from_s, usual_to_s, credit;
    /* The usual error in predicting an interval, as a share of it, stays between these two. */
    double least_spread, most_spread;
    /* The chance of an irregular interval can be learnt up to this, which is at most 0.9. */
    double most_irregular;
    double least_premature; /* the chance of a premature beat stays above this; at most 0.25 */
} fb_ecg_rhythm;

/* Finds the series with the best sum of evidence, rhythm scores and credit, among `count` rising
 * times_s and their evidence. A beat may also be assumed where the rhythm expects one, at the score
 * in unseen[cells], each of which stands for cell_s.
 *
 * out[capacity][4] takes, from the last beat to the first: its time, its candidate's number (-1 if
 * unseen), its fb_ecg_kind and its rhythm score. Returns the number of beats, or -1 with no memory. */
ptrdiff_t fb_ecg_decode(const fb_ecg_rhythm *rhythm, const double *times_s, const double *evidence,
                        size_t count, const double *unseen, size_t cells, double cell_s,
                        double *out, size_t capacity);

#endif
