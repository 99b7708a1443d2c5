#include "periodicity.h"

#include <math.h>
#include <string.h>

#include "loops.h"

/* running[j] is the sum of the window's first j samples, plus any constant. */
static void normalise_row(const int16_t *window, const double *running, size_t length,
                          size_t first_lag, const int64_t *sums, size_t lag_count,
                          double *restrict out)
{
    const int64_t n = (int64_t)length, total = (int64_t)(running[length] - running[0]);
    /* n times the energy: in whole numbers, so that a constant window gives exactly 0. */
    const int64_t spread = fb_dot(window, window, length) * n - total * total;
    if (spread == 0) {
        memset(out, 0, lag_count * sizeof *out);
        return;
    }
    /* A lag pairs the first n - lag samples with the last. Taking the mean off adds its square for
     * each pair, and takes away the mean times the sum of both sets. That is done in two loops,
     * since converting from 64 bits would keep the compiler from vectorising the divisions. */
    const double mean = (double)total / (double)n, energy = (double)spread / (double)n;
    for (size_t i = 0; i < lag_count; i++) {
        out[i] = (double)sums[i] + (double)(n - (int64_t)(first_lag + i)) * (mean * mean);
    }
    for (size_t i = 0; i < lag_count; i++) {
        const size_t lag = first_lag + i;
        out[i] = (out[i] - mean * ((double)total + running[length - lag] - running[lag])) / energy;
    }
}

void fb_normalise_sums(const int16_t *samples, size_t length, size_t step, size_t first_lag,
                       const int64_t *sums, size_t rows, size_t lag_count, double *running,
                       double *out)
{
    running[0] = 0;
    for (size_t row = 0, j = 0; row < rows; row++, sums += lag_count, out += lag_count) {
        const size_t start = row * step;
        for (; j < start + length; j++) {
            running[j + 1] = running[j] + samples[j];
        }
        normalise_row(samples + start, running + start, length, first_lag, sums, lag_count, out);
    }
}

void fb_weigh_lags(const double *values, const double *lags, size_t rows, size_t lag_count,
                   const double *centres, double half_base, double top_share, double *restrict out)
{
    for (size_t row = 0; row < rows; row++, values += lag_count, out += lag_count) {
        for (size_t i = 0; i < lag_count; i++) {
            const double side = (1 - fabs(lags[i] - centres[row]) / half_base) / (1 - top_share);
            const double capped = side < 1 ? side : 1;
            out[i] = capped > 0 ? capped : 0;
        }
        for (size_t i = 0; i < lag_count; i++) {
            out[i] *= values[i];
        }
    }
}

static size_t first_maximum(const double *values, size_t count)
{
    size_t top = 0;
    double highest = values[0];
    for (size_t i = 1; i < count; i++) {
        if (values[i] > highest) {
            highest = values[i];
            top = i;
        }
    }
    return top;
}

void fb_highest_peaks(const double *values, const double *lags, size_t rows, size_t lag_count,
                      double divisions, double *out)
{
    for (size_t row = 0; row < rows; row++, values += lag_count) {
        const size_t top = first_maximum(values, lag_count);
        const double height = values[top];
        double lag = lags[top];
        if (top > 0 && top + 1 < lag_count) {
            const double before = values[top - 1], after = values[top + 1];
            const double vertex = (after - before) / (2 * ((height - before) + (height - after)));
            lag += vertex * (lags[top + 1] - lag);
        }
        out[row] = rint(lag * divisions) / divisions;
        out[rows + row] = height;
    }
}
