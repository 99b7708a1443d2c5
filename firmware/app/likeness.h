/* Compares the envelopes of two gates, to tell one heart from two.
 *
 * A heart keeps its beat whichever gate hears it. A second heart, or the mother, has its own.
 */
#ifndef FB_LIKENESS_H
#define FB_LIKENESS_H

#include "rhythm.h"

/* Whether the two gates have heard the same beats at the same times, for the last three seconds. */
bool fb_in_step(const fb_rhythm_meter *one, const fb_rhythm_meter *other);

/* Whether the last half second has far less swing than the time before it. */
bool fb_gone_quiet(const fb_rhythm_meter *meter);

/* If the beats of `from`, at `bpm`, have just stopped there and gone on in `to`, returns for how
 * many envelope samples; otherwise 0. This needs one beat, where a new rhythm needs several. */
size_t fb_moved_samples(const fb_rhythm_meter *from, const fb_rhythm_meter *to, uint16_t bpm);

#endif
