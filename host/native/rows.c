#include "rows.h"

#include "wide.h"

/* So many sums stay in the processor's registers. */
#define LANES 32

static void read_column(const float *in, size_t rows, size_t length, double position, float *out,
                        size_t stride)
{
    const double last = (double)(length - 1);
    position = position > 0 ? (position < last ? position : last) : 0;
    const size_t whole = position < last ? (size_t)position : length - 2;
    const float part = (float)(position - (double)whole);
    for (size_t row = 0; row < rows; row++) {
        const float *pair = in + row * length + whole;
        out[row * stride] = pair[0] + (pair[1] - pair[0]) * part;
    }
}

void fb_rows_read(const float *in, size_t rows, size_t length, const double *positions,
                  size_t count, float *out)
{
    for (size_t i = 0; i < count; i++) {
        read_column(in, rows, length, positions[i], out + i, count);
    }
}

/* The usual cut: no end within reach. The compiler can vectorise this one. */
static inline void cut_inside(const float *in, size_t rows, size_t length, double start,
                              float *restrict out, size_t count)
{
    const size_t whole = (size_t)start;
    const float part = (float)(start - (double)whole);
    for (size_t row = 0; row < rows; row++, out += count) {
        const float *from = in + row * length + whole;
        for (size_t i = 0; i < count; i++) {
            out[i] = from[i] + (from[i + 1] - from[i]) * part;
        }
    }
}

FB_WIDE
void fb_rows_cut(const float *in, size_t rows, size_t length, const double *starts, size_t cuts,
                 float *out, size_t count)
{
    for (size_t cut = 0; cut < cuts; cut++, out += rows * count) {
        if (starts[cut] >= 0 && starts[cut] + (double)count <= (double)(length - 1)) {
            cut_inside(in, rows, length, starts[cut], out, count);
            continue;
        }
        for (size_t i = 0; i < count; i++) {
            read_column(in, rows, length, starts[cut] + (double)i, out + i, count);
        }
    }
}

static inline void match_lanes(const float *in, size_t rows, size_t length, const float *weights,
                               size_t width, size_t lanes, float *restrict sums)
{
    for (size_t row = 0; row < rows; row++, in += length) {
        for (size_t i = 0; i < width; i++) {
            const float weight = *weights++;
            for (size_t lane = 0; lane < lanes; lane++) {
                sums[lane] += weight * in[i + lane];
            }
        }
    }
}

FB_WIDE
void fb_rows_match(const float *in, size_t rows, size_t length, const float *templates,
                   size_t width, const size_t *stops, size_t count, float *out)
{
    for (size_t k = 0, at = 0; k < count; k++, templates += rows * width) {
        while (at < stops[k]) {
            const size_t lanes = stops[k] - at < LANES ? stops[k] - at : LANES;
            float sums[LANES] = {0};
            if (at + LANES + width - 1 <= length) { /* a constant count, which is vectorised */
                match_lanes(in + at, rows, length, templates, width, LANES, sums);
            } else {
                match_lanes(in + at, rows, length, templates, width, lanes, sums);
            }
            for (size_t lane = 0; lane < lanes; lane++) {
                out[at++] = sums[lane];
            }
        }
    }
}

void fb_rows_moving_mean(const float *in, size_t rows, size_t length, size_t reach, float *out)
{
    for (size_t row = 0; row < rows; row++, in += length, out += length) {
        double sum = 0;
        size_t count = 0;
        for (; count < reach && count < length; count++) {
            sum += in[count];
        }
        for (size_t i = 0; i < length; i++) {
            const size_t enters = i + reach < length, leaves = i > reach;
            sum += (enters ? (double)in[i + reach] : 0) - (leaves ? (double)in[i - reach - 1] : 0);
            count += enters - leaves;
            out[i] = (float)sum / (float)count;
        }
    }
}

static inline void add_row(float *restrict total, const float *row, size_t length, float sign)
{
    for (size_t i = 0; i < length; i++) {
        total[i] += sign * row[i];
    }
}

FB_WIDE
void fb_rows_others(const float *in, size_t rows, size_t length, const size_t *sources,
                    size_t count, size_t reach, float *restrict total, float *restrict out)
{
    const size_t span = 2 * reach + 1 < count ? 2 * reach + 1 : count;
    const float scale = span > 1 ? 1 / (float)(span - 1) : 1;
    for (size_t row = 0, own = 0, stop = 0; row < rows; row++, out += length) {
        if (own + 1 < count && sources[own + 1] == row) {
            own++;
        }
        for (; stop < count && (stop < span || stop <= own + reach); stop++) {
            add_row(total, in + sources[stop] * length, length, 1);
            if (stop >= span) {
                add_row(total, in + sources[stop - span] * length, length, -1);
            }
        }
        const float *left_out = in + sources[own] * length;
        for (size_t i = 0; i < length; i++) {
            out[i] = (total[i] - left_out[i]) * scale;
        }
    }
}

FB_WIDE
void fb_rows_probe(const float *signal, const float *base, size_t rows, size_t length,
                   size_t shifts, size_t reach, float shared, float least, float *restrict spare,
                   float *restrict probe)
{
    for (size_t row = 0; row < rows; row++) {
        const float *middle = signal + row * (length + shifts - 1) + shifts / 2;
        for (size_t i = 0; i < length; i++) {
            const float error = middle[i] - base[row * length + i];
            probe[row * length + i] = error * error;
        }
    }
    fb_rows_moving_mean(probe, rows, length, reach, spare);

    /* The first row of the probe holds each column's sum, and so is the last to be filled. */
    for (size_t row = 0; row < rows; row++) {
        for (size_t i = 0; i < length; i++) {
            probe[i] = (row > 0 ? probe[i] : 0) + spare[row * length + i];
        }
    }
    for (size_t row = rows; row-- > 0;) {
        const float *level = base + row * length, *own = spare + row * length;
        float *out = probe + row * length;
        for (size_t i = 2; i + 2 < length; i++) {
            const float misfit = own[i] + probe[i] * (shared / (float)rows) + least;
            out[i] = (level[i + 2] - level[i - 2]) / (4 * misfit);
        }
        for (size_t i = 0; i < 2 && i < length; i++) {
            out[i] = out[length - 1 - i] = 0;
        }
    }
}

FB_WIDE
void fb_rows_slide(const float *signal, const float *base, const float *probe, size_t rows,
                   size_t length, size_t shifts, size_t piece, float *restrict out)
{
    for (size_t row = 0; row < rows; row++, signal += length + shifts - 1) {
        float *sums = out;
        for (size_t start = 0; start < length; start += piece, sums += shifts) {
            const size_t stop = start + piece < length ? start + piece : length;
            for (size_t i = start; i < stop; i++) {
                const float level = *base++, weight = *probe++;
                for (size_t shift = 0; shift < shifts; shift++) {
                    sums[shift] += weight * (signal[i + shift] - level);
                }
            }
        }
    }
}
