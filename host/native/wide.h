/* With glibc, the loader can pick an AVX2 copy of a function that is marked FB_WIDE, and of all
 * that it calls. Both copies give the same bits. */
#ifndef FB_WIDE_H
#define FB_WIDE_H

#include <limits.h> /* defines __GLIBC__ where it applies */

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(FB_PLAIN_C)
#define FB_WIDE __attribute__((target_clones("avx2", "default"), flatten))
#else
#define FB_WIDE
#endif

#endif
