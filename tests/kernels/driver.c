/* Runs one kernel on whole numbers from standard input, and prints its output.
 * Every array is allocated at its exact size, so that a sanitizer sees any step outside it.
 *
 *     driver fir|hilbert   SPARE TAPS BLOCK...
 *     driver sliding       SPARE WINDOW_LENGTH FIRST_LAG LAG_COUNT BLOCK...
 *     driver once          FIRST_LAG LAG_COUNT BLOCK
 *     driver bank          FILTER_COUNT STEP OUTPUT_COUNT TAPS BLOCK
 *     driver path          prints avx2 or plain: the path that the kernels take
 *
 * TAPS and each BLOCK are a length and then that many values.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "autocorrelation.h"
#include "avx2.h"
#include "bank.h"
#include "hilbert.h"

static void require(bool holds)
{
    if (!holds) {
        abort();
    }
}

static size_t read_size(void)
{
    unsigned long size;
    require(scanf("%lu", &size) == 1);
    return size;
}

/* Returns NULL at the end of the input. */
static int16_t *read_array(size_t *length)
{
    unsigned long size;
    if (scanf("%lu", &size) != 1) {
        return NULL;
    }
    *length = size;
    int16_t *array = malloc(*length * sizeof *array);
    for (size_t i = 0; i < *length; i++) {
        require(scanf("%" SCNd16, &array[i]) == 1);
    }
    return array;
}

static void print_samples(const int16_t *samples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        printf("%d\n", samples[i]);
    }
}

/* In two halves, because the C library of the 16-bit core cannot print 64 bits. */
static void print_sums(const int64_t *sums, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const uint64_t size = sums[i] < 0 ? -(uint64_t)sums[i] : (uint64_t)sums[i];
        printf("%c0x%" PRIx32 "%08" PRIx32 "\n", sums[i] < 0 ? '-' : '+', (uint32_t)(size >> 32),
               (uint32_t)size);
    }
}

static void run_filter(bool is_hilbert)
{
    const size_t spare = read_size();
    size_t tap_count, n;
    int16_t *taps = read_array(&tap_count);
    const size_t capacity = tap_count + spare;
    int16_t *buffer = malloc(capacity * sizeof *buffer);
    fb_fir fir;
    fb_hilbert hilbert;
    require(is_hilbert ? fb_hilbert_init(&hilbert, taps, tap_count, buffer, capacity)
                       : fb_fir_init(&fir, taps, tap_count, buffer, capacity));
    for (int16_t *block; (block = read_array(&n)) != NULL; free(block)) {
        if (is_hilbert) {
            fb_hilbert_process(&hilbert, block, block, n);
        } else {
            fb_fir_process(&fir, block, block, n);
        }
        print_samples(block, n);
    }
    free(buffer);
    free(taps);
}

static void run_sliding(void)
{
    const size_t spare = read_size();
    const size_t window_length = read_size();
    const size_t first_lag = read_size();
    const size_t lag_count = read_size();
    const size_t capacity = window_length + 1 + spare;
    int16_t *buffer = malloc(capacity * sizeof *buffer);
    int64_t *sums = malloc(lag_count * sizeof *sums);
    fb_autocorrelation state;
    require(fb_autocorrelation_init(&state, window_length, first_lag, sums, lag_count, buffer,
                                    capacity));
    size_t n;
    for (int16_t *block; (block = read_array(&n)) != NULL; free(block)) {
        fb_autocorrelation_process(&state, block, n);
        print_sums(sums, lag_count);
    }
    free(sums);
    free(buffer);
}

static void run_once(void)
{
    const size_t first_lag = read_size();
    const size_t lag_count = read_size();
    size_t n;
    int16_t *window = read_array(&n);
    int64_t *sums = malloc(lag_count * sizeof *sums);
    fb_autocorrelate(window, n, first_lag, sums, lag_count);
    print_sums(sums, lag_count);
    free(sums);
    free(window);
}

static void run_bank(void)
{
    const size_t filter_count = read_size();
    const size_t step = read_size();
    const size_t n = read_size();
    size_t all_taps, length;
    int16_t *taps = read_array(&all_taps);
    int16_t *in = read_array(&length);
    int16_t *out = malloc(filter_count * n * sizeof *out);
    const fb_bank bank = {taps, filter_count, all_taps / filter_count, step};
    fb_bank_apply(&bank, in, out, n);
    print_samples(out, filter_count * n);
    free(out);
    free(in);
    free(taps);
}

static const char *path(void)
{
#if FB_AVX2
    if (fb_has_avx2()) {
        return "avx2";
    }
#endif
    return "plain";
}

int main(int argc, char **argv)
{
    require(argc == 2);
    if (strcmp(argv[1], "path") == 0) {
        fputs(path(), stdout);
    } else if (strcmp(argv[1], "once") == 0) {
        run_once();
    } else if (strcmp(argv[1], "sliding") == 0) {
        run_sliding();
    } else if (strcmp(argv[1], "bank") == 0) {
        run_bank();
    } else {
        run_filter(strcmp(argv[1], "hilbert") == 0);
    }
    return 0;
}
