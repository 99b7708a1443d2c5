#include "viterbi.h"

#include <math.h>

#define KEPT FB_VITERBI_SURVIVORS

/* A state this far behind its peak's best would need more luck than a new run costs. */
static int hopeless(const fb_viterbi_model *model, const fb_viterbi_state *kept, double score)
{
    return score <= kept[KEPT - 1].score || score < kept[0].score - model->restart;
}

/* Keeps a peak's states sorted, the best first, and only the better of two that are alike. */
static void offer(fb_viterbi_state *kept, const fb_viterbi_state *state)
{
    size_t at = 0;
    while (at < KEPT - 1 && !(kept[at].early == state->early &&
                              fabs(kept[at].period_s - state->period_s) < 0.01 * state->period_s)) {
        at++;
    }
    if (state->score <= kept[at].score) {
        return;
    }
    for (; at > 0 && kept[at - 1].score < state->score; at--) {
        kept[at] = kept[at - 1];
    }
    kept[at] = *state;
}

/* Student's t with three degrees of freedom. */
static double surprise(double departure)
{
    return 2 * log(1 + departure * departure / 3);
}

static double within(double value, double low, double high)
{
    return value < low ? low : (value > high ? high : value);
}

static void offer_normal(const fb_viterbi_model *model, fb_viterbi_state next, double gap_s,
                         double scale_s, fb_viterbi_state *kept)
{
    const int intervals = gap_s < next.period_s ? 1 : (int)(gap_s / next.period_s + 0.5);
    const double departure_s = gap_s / intervals - next.period_s;
    next.score -= model->missed * (intervals - 1);
    if (intervals > model->most_missed + 1 || hopeless(model, kept, next.score)) {
        return;
    }
    next.score -= surprise(departure_s / scale_s);
    next.period_s += model->adaptation * within(departure_s, -2 * scale_s, 2 * scale_s);
    next.period_s = within(next.period_s, model->shortest_s, model->longest_s);
    next.intervals = intervals;
    if (intervals == 1) { /* a masked beat may have been premature, so a pattern outlasts it */
        next.coupling_s = next.pause_s = 0;
    }
    offer(kept, &next);
}

static void offer_premature(const fb_viterbi_model *model, fb_viterbi_state next, double gap_s,
                            double scale_s, fb_viterbi_state *kept)
{
    const double repeated = surprise((gap_s - next.coupling_s) / scale_s);
    next.score -= next.coupling_s > 0 ? fmin(repeated, model->premature) : model->premature;
    next.coupling_s = gap_s;
    next.intervals = next.early = 1;
    offer(kept, &next);
}

static void offer_pause(const fb_viterbi_model *model, fb_viterbi_state next, double gap_s,
                        double scale_s, fb_viterbi_state *kept)
{
    const double usual_s = within(gap_s, next.period_s, 2 * next.period_s - next.coupling_s);
    const double fresh = model->pause + surprise((gap_s - usual_s) / scale_s);
    const double repeated = next.pause_s > 0 ? surprise((gap_s - next.pause_s) / scale_s) : fresh;
    next.score -= fmin(fresh, repeated);
    if (repeated < fresh) { /* in bigeminy, only the pairs show how the period drifts */
        next.period_s += model->adaptation * ((next.coupling_s + gap_s) / 2 - next.period_s) / 2;
    }
    next.pause_s = gap_s;
    next.intervals = 1;
    next.early = 0;
    offer(kept, &next);
}

/* After an unusual interval a beat keeps its length, or follows the root of the interval. */
static double length_cost(const fb_viterbi_model *model, double length, double interval)
{
    if (length == 1) {
        return 0;
    }
    const double root = sqrt(interval);
    const double excess = length - within(length, fmin(root, 1), fmax(root, 1));
    return excess * excess / (2 * model->length_spread * model->length_spread);
}

static void extend(const fb_viterbi_model *model, const fb_viterbi_state *states, size_t from,
                   const fb_viterbi_peak *earlier, const fb_viterbi_peak *peak,
                   fb_viterbi_state *kept)
{
    const double gap_s = peak->time_s - earlier->time_s;
    fb_viterbi_state next = states[from];
    next.period_s *= peak->period_s / earlier->period_s;
    const double scale_s = model->spread * next.period_s + model->error_s;
    next.score += peak->gain - length_cost(model, peak->length, gap_s / next.period_s);
    next.from = (ptrdiff_t)from;
    if (gap_s < model->earliest * fmax(next.period_s, peak->period_s)) {
        return;
    }
    if (next.early) {
        if (gap_s < 2 * next.period_s) {
            offer_pause(model, next, gap_s, scale_s, kept);
        }
        return;
    }
    offer_normal(model, next, gap_s, scale_s, kept);
    if (gap_s < next.period_s - 2 * scale_s) {
        offer_premature(model, next, gap_s, scale_s, kept);
    }
}

static ptrdiff_t better(const fb_viterbi_state *states, ptrdiff_t best, size_t peak)
{
    const ptrdiff_t other = (ptrdiff_t)(peak * KEPT);
    return best < 0 || states[other].score > states[best].score ? other : best;
}

static size_t trace_back(const fb_viterbi_state *states, ptrdiff_t last, int *path)
{
    size_t beats = 0;
    for (ptrdiff_t at = last; at >= 0; at = states[at].from) {
        beats++;
    }
    int *row = path + 3 * beats;
    for (ptrdiff_t at = last; at >= 0; at = states[at].from) {
        row -= 3;
        row[0] = (int)(at / KEPT);
        row[1] = states[at].intervals;
        row[2] = states[at].early;
    }
    return beats;
}

size_t fb_viterbi_decode(const fb_viterbi_model *model, const fb_viterbi_peak *peaks, size_t count,
                         fb_viterbi_state *states, int *path)
{
    ptrdiff_t ended = -1, best = -1;
    for (size_t peak = 0, passed = 0; peak < count; peak++) {
        for (; peaks[passed].time_s < peaks[peak].time_s - peaks[peak].period_s; passed++) {
            ended = better(states, ended, passed);
        }
        fb_viterbi_state *kept = states + peak * KEPT;
        const fb_viterbi_state start = {peaks[peak].gain, peaks[peak].period_s, 0, 0, -1, 0, 0};
        for (size_t i = 0; i < KEPT; i++) {
            kept[i] = start;
            kept[i].score = i == 0 ? start.score : -HUGE_VAL;
        }
        if (ended >= 0 && states[ended].score > model->restart) {
            kept->score += states[ended].score - model->restart;
            kept->from = ended;
        }
        const double reach_s = (model->most_missed + 2) * peaks[peak].period_s;
        for (size_t earlier = peak; earlier-- > 0;) {
            const double gap_s = peaks[peak].time_s - peaks[earlier].time_s;
            if (gap_s >= reach_s) {
                break;
            }
            for (size_t from = earlier * KEPT; from < (earlier + 1) * KEPT; from++) {
                if (gap_s < model->shortest_s ||
                    hopeless(model, kept, states[from].score + peaks[peak].gain)) {
                    break;
                }
                extend(model, states, from, peaks + earlier, peaks + peak, kept);
            }
        }
        best = better(states, best, peak);
    }
    return trace_back(states, best, path);
}
