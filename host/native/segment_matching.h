/* The score of the shift-and-match step of Jezewski et al. (2011). Only the host runs it. */
#ifndef FB_SEGMENT_MATCHING_H
#define FB_SEGMENT_MATCHING_H

#include <stddef.h>

/* Segment k spans from bounds[k] + shift up to bounds[k + 1] + shift, for k < segments. Returns the
 * mean distance of the values[count] whose times[count] lie in a segment from its levels[k], or
 * infinity if there is none. The times and the bounds must rise.
 *
 * Two shifts often tie, so the sum is compensated: the order of its terms does not pick the winner.
 */
double fb_segment_mismatch(const double *times, const double *values, size_t count,
                           const double *bounds, const double *levels, size_t segments,
                           double shift);

#endif
