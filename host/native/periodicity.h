/* From the sums of autocorrelation.h to a period, for the published Doppler methods. Only the host
 * runs these. Each takes many windows at once, one a row, and every row has the same lags.
 * Arrays are contiguous, and their shapes are given outermost first. */
#ifndef FB_PERIODICITY_H
#define FB_PERIODICITY_H

#include <stddef.h>
#include <stdint.h>

/* Row k of sums[rows][lag_count] belongs to the `length` samples from samples[k * step] on, and its
 * lags start at first_lag. out[rows][lag_count] takes the sums that those samples would give less
 * their mean, as a share of that at lag 0. A constant window gives 0.
 * Every lag is under `length`. That is at most 65536, so that the energy is exact in 64 bits.
 * `running` is overwritten, and has room for one more than the samples of all the windows. */
void fb_normalise_sums(const int16_t *samples, size_t length, size_t step, size_t first_lag,
                       const int64_t *sums, size_t rows, size_t lag_count, double *running,
                       double *out);

/* out[rows][lag_count] takes each row of `values` times a trapezoid of height 1 about its entry of
 * centres[rows]. That reaches 0 at half_base from the centre, and its flat top takes top_share of
 * its base, from 0 to under 1. lags[lag_count], the centres and half_base have one unit. */
void fb_weigh_lags(const double *values, const double *lags, size_t rows, size_t lag_count,
                   const double *centres, double half_base, double top_share, double *out);

/* out[2][rows] takes the lag and the value of the first maximum of each row of `values`. Away from
 * the ends, the lag is the vertex of a parabola through three values. It is then rounded to a whole
 * number of 1 / divisions. The lags are evenly spaced, and there is at least one. */
void fb_highest_peaks(const double *values, const double *lags, size_t rows, size_t lag_count,
                      double divisions, double *out);

#endif
