#include "segment_matching.h"

#include <math.h>

double fb_segment_mismatch(const double *times, const double *values, size_t count,
                           const double *bounds, const double *levels, size_t segments,
                           double shift)
{
    size_t i = 0;
    while (i < count && times[i] < bounds[0] + shift) {
        i++;
    }
    const size_t first = i;
    double sum = 0, rounded_off = 0;
    for (size_t k = 0; k < segments; k++) {
        for (; i < count && times[i] < bounds[k + 1] + shift; i++) {
            const double term = fabs(values[i] - levels[k]), next = sum + term;
            rounded_off += sum >= term ? (sum - next) + term : (term - next) + sum;
            sum = next;
        }
    }
    return i > first ? (sum + rounded_off) / (double)(i - first) : HUGE_VAL;
}
