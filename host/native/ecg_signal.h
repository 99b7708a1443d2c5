/* The loops over samples of the fetal ECG methods. Only the host runs them.
 * Arrays are contiguous, and their shapes are given outermost first. */
#ifndef FB_ECG_SIGNAL_H
#define FB_ECG_SIGNAL_H

#include <stddef.h>

/* The most leads that fb_ecg_weigh takes. */
#define FB_ECG_MOST_LEADS 8

/* out[cuts][leads][count] takes the values of in[leads][length] at starts[cut] + i, on a cubic
 * through the nearest four samples. Beyond its ends, the signal is 0. */
void fb_ecg_cut(const float *in, size_t leads, size_t length, const double *starts, size_t cuts,
                float *out, size_t count);

/* The reverse of fb_ecg_cut: adds pieces[cuts][leads][count] to out[leads][length]. */
void fb_ecg_add(const float *pieces, size_t cuts, size_t count, const double *starts, float *out,
                size_t leads, size_t length);

/* out[cells][leads][leads] takes the mean products of in[leads][cells * cell] in each cell. */
void fb_ecg_products(const float *in, size_t leads, size_t cells, size_t cell, double *out);

/* out[length][columns] takes the mean of the rows of `in` that lie within `reach` of each. */
void fb_ecg_moving_mean(const double *in, size_t length, size_t columns, size_t reach, double *out);

/* precision[cells][leads][leads] takes the inverse of each positive definite covariance, and
 * out[leads][cells * cell] takes the samples of `in`, each times the precision of its cell. */
void fb_ecg_weigh(const float *in, const double *covariance, size_t leads, size_t cells,
                  size_t cell, float *precision, float *out);

/* Cross-correlates in[leads][length + taps - 1] with templates[count][leads][taps], summed over
 * the leads. Template i gives out[stops[i - 1]] up to out[stops[i]]; the first starts at 0. */
void fb_ecg_correlate(const float *in, size_t leads, size_t length, const float *templates,
                      size_t taps, const size_t *stops, size_t count, float *out);

/* Returns the number of local maxima of in[length] that exceed `least`, which is 0 or more, and
 * reach `share` of every value within `reach`. out[length / 2][3] takes the position, the height and
 * the radians per sample of a cosine through the top three samples of each. */
size_t fb_ecg_peaks(const float *in, size_t length, float least, size_t reach, float share,
                    double *out);

#endif
