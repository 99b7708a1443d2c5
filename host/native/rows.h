/* The hot loops of the default Doppler method, on rows of floats. Only the host runs them.
 * Arrays are contiguous, and their shapes are given outermost first. */
#ifndef FB_ROWS_H
#define FB_ROWS_H

#include <stddef.h>

/* Reads in[rows][length] between its entries, along straight lines; beyond an end, that end holds.
 * out[rows][count] takes the values at positions[count]. length is at least 2. */
void fb_rows_read(const float *in, size_t rows, size_t length, const double *positions,
                  size_t count, float *out);

/* The same for runs of whole steps: out[cuts][rows][count] takes the values at starts[cut] + i. */
void fb_rows_cut(const float *in, size_t rows, size_t length, const double *starts, size_t cuts,
                 float *out, size_t count);

/* Slides templates[count][rows][width] along in[rows][length]. Template k gives the sums of
 * products for the positions of out from stops[k - 1], or 0, up to stops[k]. The stops do not
 * fall, and the last is at most length - width + 1. */
void fb_rows_match(const float *in, size_t rows, size_t length, const float *templates,
                   size_t width, const size_t *stops, size_t count, float *out);

/* out[rows][length] takes the mean of the entries of `in` that lie within `reach` of each. */
void fb_rows_moving_mean(const float *in, size_t rows, size_t length, size_t reach, float *out);

/* Row i of out[rows][length] takes the mean of the 2 * reach rows of `in` that are nearest, in
 * sources[count], to the last source up to i, without that one. The sources rise, and there is at
 * least one. total[length] must be 0, and is overwritten. */
void fb_rows_others(const float *in, size_t rows, size_t length, const size_t *sources,
                    size_t count, size_t reach, float *total, float *out);

/* Compares base[rows][length] with the middle of signal[rows][length + shifts - 1]. The misfit of
 * an entry is the mean squared difference within `reach`, plus `shared` times the mean of that over
 * the rows, plus `least`. probe[rows][length] takes the slope of the base over four entries,
 * divided by the misfit, and 0 where an end is in the way. spare[rows][length] is overwritten. */
void fb_rows_probe(const float *signal, const float *base, size_t rows, size_t length,
                   size_t shifts, size_t reach, float shared, float least, float *spare,
                   float *probe);

/* Slides probe[rows][length] along signal[rows][length + shifts - 1]. Adds to out[pieces][shifts]
 * the sum of probe * (signal - base) over all rows and over each `piece` entries of the probe. */
void fb_rows_slide(const float *signal, const float *base, const float *probe, size_t rows,
                   size_t length, size_t shifts, size_t piece, float *out);

#endif
