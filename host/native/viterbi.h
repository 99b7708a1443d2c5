/* The Viterbi decoder of the default Doppler method: the likeliest beats among the moments that
 * look like one. Scores and costs are natural logarithms of likelihood ratios. */
#ifndef FB_VITERBI_H
#define FB_VITERBI_H

#include <stddef.h>

/* The rhythm's state depends on its past, so each peak keeps several ways of getting there. */
#define FB_VITERBI_SURVIVORS 4

/* The transitions. A normal interval departs from the period as Student's t does. */
typedef struct {
    double spread;     /* the scale of that departure, as a share of the period */
    double error_s;    /* and what the peaks' own timing error adds to it */
    double adaptation; /* the share of the departure that the period takes on */
    double earliest;   /* the shortest premature interval, as a share of the period */
    double shortest_s; /* no interval is shorter */
    double longest_s;  /* and no period longer */
    int most_missed;   /* beats in a row that may leave no peak */
    double missed;     /* the cost of each of those */
    double premature;  /* of a premature beat, unless it repeats the last one's coupling */
    double pause;      /* of its pause, which is anything from normal to compensatory */
    double length_spread; /* how far a beat's length may be from what its interval explains */
    double restart;    /* of a new run of beats, after one has ended */
} fb_viterbi_model;

/* A moment that looks like a beat. */
typedef struct {
    double time_s;
    double gain;     /* of taking it for a beat */
    double period_s; /* expected here. A run starts with it, changes with it, never halves it */
    double length;   /* of the template that matched, as a multiple of the usual one */
} fb_viterbi_peak;

/* One way of getting to a peak. Only the decoder reads it. */
typedef struct {
    double score, period_s, coupling_s, pause_s;
    ptrdiff_t from;
    int intervals, early;
} fb_viterbi_state;

/* Decodes `count` peaks in time order. states[count * FB_VITERBI_SURVIVORS] is overwritten.
 * Returns the number of beats, and fills that many rows of path[count][3] with each beat's peak,
 * the intervals since the beat before (0 if it starts a run), and whether it is premature. */
size_t fb_viterbi_decode(const fb_viterbi_model *model, const fb_viterbi_peak *peaks, size_t count,
                         fb_viterbi_state *states, int *path);

#endif
