#include "ecg_signal.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

#include "wide.h"

/* Sums that fb_ecg_correlate keeps in vector registers at once. */
#define BLOCK 32

/* Returns the first of the four samples around `position`, and gives their Lagrange weights. */
static ptrdiff_t cubic(double position, float weights[4])
{
    const double whole = floor(position);
    const float x = (float)(position - whole);
    weights[0] = -x * (x - 1) * (x - 2) / 6;
    weights[1] = (x + 1) * (x - 1) * (x - 2) / 2;
    weights[2] = -(x + 1) * x * (x - 2) / 2;
    weights[3] = (x + 1) * x * (x - 1) / 6;
    return (ptrdiff_t)whole - 1;
}

/* Adds weight * from[from_start + i] to to[to_start + i], wherever both exist. */
static void add_overlap(float *restrict to, ptrdiff_t to_start, size_t to_length,
                        const float *restrict from, ptrdiff_t from_start, size_t from_length,
                        float weight)
{
    const ptrdiff_t to_left = (ptrdiff_t)to_length - to_start;
    const ptrdiff_t from_left = (ptrdiff_t)from_length - from_start;
    const ptrdiff_t stop = to_left < from_left ? to_left : from_left;
    for (ptrdiff_t i = -(to_start < from_start ? to_start : from_start); i < stop; i++) {
        to[to_start + i] += weight * from[from_start + i];
    }
}

static void interpolate(const float *restrict in, const float *restrict weights,
                        float *restrict out, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        out[i] = weights[0] * in[i] + weights[1] * in[i + 1] + weights[2] * in[i + 2] +
                 weights[3] * in[i + 3];
    }
}

FB_WIDE
void fb_ecg_cut(const float *in, size_t leads, size_t length, const double *starts, size_t cuts,
                float *out, size_t count)
{
    for (size_t cut = 0; cut < cuts; cut++) {
        float weights[4];
        const ptrdiff_t first = cubic(starts[cut], weights);
        const bool inside = first >= 0 && (size_t)first + count + 3 <= length;
        for (size_t lead = 0; lead < leads; lead++, out += count) {
            if (inside) {
                interpolate(in + lead * length + first, weights, out, count);
                continue;
            }
            memset(out, 0, count * sizeof *out);
            for (ptrdiff_t node = 0; node < 4; node++) {
                add_overlap(out, 0, count, in + lead * length, first + node, length, weights[node]);
            }
        }
    }
}

FB_WIDE
void fb_ecg_add(const float *pieces, size_t cuts, size_t count, const double *starts, float *out,
                size_t leads, size_t length)
{
    for (size_t cut = 0; cut < cuts; cut++) {
        float weights[4];
        const ptrdiff_t first = cubic(starts[cut], weights);
        for (size_t lead = 0; lead < leads; lead++, pieces += count) {
            for (ptrdiff_t node = 0; node < 4; node++) {
                add_overlap(out + lead * length, first + node, length, pieces, 0, count,
                            weights[node]);
            }
        }
    }
}

FB_WIDE
void fb_ecg_products(const float *in, size_t leads, size_t cells, size_t cell, double *out)
{
    const double share = 1 / (double)cell;
    for (size_t at = 0; at < cells; at++, out += leads * leads) {
        for (size_t row = 0; row < leads; row++) {
            const float *a = in + (row * cells + at) * cell;
            for (size_t column = 0; column <= row; column++) {
                const float *b = in + (column * cells + at) * cell;
                double sum = 0;
                for (size_t i = 0; i < cell; i++) {
                    sum += (double)a[i] * (double)b[i];
                }
                out[row * leads + column] = out[column * leads + row] = sum * share;
            }
        }
    }
}

FB_WIDE
void fb_ecg_moving_mean(const double *in, size_t length, size_t columns, size_t reach, double *out)
{
    if (length == 0) {
        return;
    }
    /* First the running sums, each from the one before, and then their division. */
    memset(out, 0, columns * sizeof *out);
    for (size_t row = 0; row <= reach && row < length; row++) {
        for (size_t i = 0; i < columns; i++) {
            out[i] += in[row * columns + i];
        }
    }
    for (size_t row = 1; row < length; row++) {
        const double enters = row + reach < length, leaves = row > reach;
        const double *entering = in + (row + reach < length ? row + reach : 0) * columns;
        const double *leaving = in + (row > reach ? row - reach - 1 : 0) * columns;
        const double *last = out + (row - 1) * columns;
        for (size_t i = 0; i < columns; i++) {
            out[row * columns + i] = last[i] + (enters * entering[i] - leaves * leaving[i]);
        }
    }
    for (size_t row = 0; row < length; row++) {
        const size_t first = row > reach ? row - reach : 0;
        const size_t stop = row + reach < length ? row + reach + 1 : length;
        const double share = 1 / (double)(stop - first);
        for (size_t i = 0; i < columns; i++) {
            out[row * columns + i] *= share;
        }
    }
}

/* Gauss-Jordan elimination in place. A positive definite matrix needs no pivoting. */
static inline void invert(double *matrix, size_t size)
{
    for (size_t pivot = 0; pivot < size; pivot++) {
        double *top = matrix + pivot * size;
        const double scale = 1 / top[pivot];
        top[pivot] = 1;
        for (size_t i = 0; i < size; i++) {
            top[i] *= scale;
        }
        for (size_t row = 0; row < size; row++) {
            if (row != pivot) {
                const double factor = matrix[row * size + pivot];
                matrix[row * size + pivot] = 0;
                for (size_t i = 0; i < size; i++) {
                    matrix[row * size + i] -= factor * top[i];
                }
            }
        }
    }
}

static inline void weigh(const float *restrict in, const double *covariance, size_t leads,
                         size_t cells, size_t cell, float *precision, float *restrict out)
{
    double matrix[FB_ECG_MOST_LEADS * FB_ECG_MOST_LEADS];
    for (size_t at = 0; at < cells; at++, precision += leads * leads) {
        memcpy(matrix, covariance + at * leads * leads, leads * leads * sizeof *matrix);
        invert(matrix, leads);
        for (size_t i = 0; i < leads * leads; i++) {
            precision[i] = (float)matrix[i];
        }
        for (size_t row = 0; row < leads; row++) {
            for (size_t i = 0; i < cell; i++) {
                float sum = 0;
                for (size_t column = 0; column < leads; column++) {
                    sum += precision[row * leads + column] * in[(column * cells + at) * cell + i];
                }
                out[(row * cells + at) * cell + i] = sum;
            }
        }
    }
}

FB_WIDE
void fb_ecg_weigh(const float *in, const double *covariance, size_t leads, size_t cells,
                  size_t cell, float *precision, float *out)
{
    /* With the usual number of leads as a constant, the compiler unrolls the loops. */
    if (leads == 4) {
        weigh(in, covariance, 4, cells, cell, precision, out);
    } else {
        weigh(in, covariance, leads, cells, cell, precision, out);
    }
}

static inline void correlate(const float *in, size_t leads, size_t stride, const float *template,
                             size_t taps, float *out, size_t count)
{
    float sums[BLOCK] = {0};
    for (size_t lead = 0; lead < leads; lead++) {
        for (size_t tap = 0; tap < taps; tap++) {
            const float weight = template[lead * taps + tap];
            const float *samples = in + lead * stride + tap;
            for (size_t i = 0; i < count; i++) {
                sums[i] += weight * samples[i];
            }
        }
    }
    memcpy(out, sums, count * sizeof *out);
}

FB_WIDE
void fb_ecg_correlate(const float *in, size_t leads, size_t length, const float *templates,
                      size_t taps, const size_t *stops, size_t count, float *out)
{
    const size_t stride = length + taps - 1;
    for (size_t i = 0; i < count; i++, templates += leads * taps) {
        /* A block may run past its stop, since the next template overwrites the excess. */
        for (size_t at = i ? stops[i - 1] : 0; at < stops[i]; at += BLOCK) {
            if (at + BLOCK <= length) {
                correlate(in + at, leads, stride, templates, taps, out + at, BLOCK);
            } else {
                correlate(in + at, leads, stride, templates, taps, out + at, length - at);
            }
        }
    }
}

/* Gives the offset, the height and the radians per sample of a cosine through a peak's top three
 * samples. A parabola would pull the peak of a band-passed signal towards the middle one. */
static void fit_cosine(double before, double top, double after, double out[3])
{
    const double cosine = fmin(fmax((before + after) / (2 * top), -0.7), 0.9999);
    const double tangent = (after - before) / (2 * top * sqrt(1 - cosine * cosine));
    out[2] = acos(cosine);
    out[0] = atan(tangent) / out[2];
    out[1] = top * sqrt(1 + tangent * tangent);
}

size_t fb_ecg_peaks(const float *in, size_t length, float least, size_t reach, float share,
                    double *out)
{
    size_t found = 0;
    for (size_t at = 1; at + 1 < length; at++) {
        const float top = in[at];
        if (!(top > least && top > in[at - 1] && top >= in[at + 1])) {
            continue;
        }
        const size_t stop = at + reach < length ? at + reach + 1 : length;
        size_t near = at > reach ? at - reach : 0;
        while (near < stop && share * in[near] <= top) {
            near++;
        }
        if (near == stop) {
            fit_cosine(in[at - 1], top, in[at + 1], out + 3 * found);
            out[3 * found++] += (double)at;
        }
    }
    return found;
}
