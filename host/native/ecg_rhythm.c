/* Each path through the candidates carries what it has learnt of the heart: its period, how much
 * that varies, and how common and how long its irregular intervals are. So the first premature beat
 * is costly, and steady bigeminy costs little more than a normal rhythm. The best few paths to each
 * candidate survive (per-survivor processing). */
#include "ecg_rhythm.h"

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define SURVIVORS 5
#define PREDICTIONS 2
#define MOST_UNSEEN 3 /* in a row */
#define KINDS (FB_ECG_LONG + 1)

static const double PEAK_WIDTH_S = FB_ECG_PEAK_WIDTH_MS / 1000.0;
static const double START_SCORE = -9;
/* A path that has fallen this far behind a fresh start is not worth following. */
static const double BEAM = 5;
static const double NEW_RATE_CHANCE = 0.002;
/* The least chance of a premature or a long interval. */
static const double RARE = 0.004;
/* The chance that a premature beat is followed by another. */
static const double COUPLET_CHANCE = 0.05;
/* The chance that an irregular interval is like those of its kind before it. */
static const double REPEAT_CHANCE = 0.85;
/* Long intervals are learnt less, so that bigeminy is not read as a fast rhythm with pauses. */
static const double LONG_SHARE = 0.4;
/* How far one interval moves each prediction of the period. The quick one follows a deceleration;
 * the slow one suits breathing and noisy times. The one that has erred less is used. */
static const double PERIOD_GAINS[PREDICTIONS] = {0.9, 0.25};
/* How far one interval moves the spreads and the chances. */
static const double LEARNING_GAIN = 0.15;
/* An error counts for at most so many spreads, so that one outlier does not loosen the rhythm. */
static const double OUTLIER = 4;
/* The credit is gone at this share beyond the usual periods. */
static const double CREDIT_FADE = 0.25;
/* The lengths that each kind of interval can have, in periods. */
static const double SHORTEST[KINDS] = {0, 0, 0.8, 0.35, 0.9, 1.2};
static const double LONGEST[KINDS] = {0, 0, 1.25, 0.87, 1.7, 2.3};

typedef struct path {
    const struct path *before;
    double score, rhythm_score, time_s;
    double periods_s[PREDICTIONS], spreads[PREDICTIONS];
    double period_s, spread; /* of the better prediction */
    double chance[KINDS]; /* of each kind, for the next interval */
    double premature, long_; /* how common those two kinds have been */
    double last[KINDS];   /* the recent intervals of each irregular kind, in periods; 0 if none */
    double repeat_spread;
    ptrdiff_t candidate;  /* -1 for an unseen beat */
    size_t origin;        /* the last candidate before this beat */
    int unseen;           /* how many beats in a row were unseen, up to this one */
    fb_ecg_kind kind;
} path;

/* The paths that end at one candidate, and those that go on from them through unseen beats. */
typedef struct {
    path survivors[SURVIVORS], first, unseen[SURVIVORS][MOST_UNSEEN];
    const path *best_so_far; /* of all that end here or earlier; NULL if none beats noise */
    size_t count;
} node;

typedef struct {
    const fb_ecg_rhythm *rhythm;
    const double *times_s, *evidence;
    size_t count;
    node *nodes;
    double *bars; /* for each node: the score, less its evidence, that a new survivor must exceed */
    double hopeless;
} lattice;

/* Unlike fmax and fmin, these need no call. */
static double larger(double one, double other)
{
    return one > other ? one : other;
}

static double smaller(double one, double other)
{
    return one < other ? one : other;
}

/* Returns the logarithm or up to 0.07 more, from a double's exponent and mantissa. That is enough
 * to rule out most paths, at a small part of the logarithm's cost. */
static double log_bound(double value)
{
    int64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return ((double)bits * 0x1p-52 - 1023 + 0.09) * 0.693147180559945;
}

static double clip(double value, double low, double high)
{
    return value < low ? low : value > high ? high : value;
}

/* The density of Student's t with 3 degrees of freedom. */
static double student(double error, double scale)
{
    const double base = 3 * scale * scale + error * error;
    return 3.30797337 * scale * scale * scale / (base * base);
}

/* Returns the probability density of the next interval, as one of this kind. */
static inline double density_of(const fb_ecg_rhythm *rhythm, const path *from, fb_ecg_kind kind,
                                double interval_s)
{
    /* After an unseen beat only an expected interval will do, though the errors have added up. */
    const double surprise = from->unseen == 0, widening = 1 + from->unseen;
    if (kind == FB_ECG_NEW_RATE) {
        return surprise * from->chance[kind] / (rhythm->longest_s - rhythm->shortest_s);
    }
    const double length = interval_s / from->period_s;
    if (length < SHORTEST[kind] || length > LONGEST[kind]) {
        return 0;
    }
    double density = surprise / (LONGEST[kind] - SHORTEST[kind]);
    if (kind == FB_ECG_NORMAL) {
        density = student(length - 1, from->spread * widening);
    } else if (from->last[kind] > 0) {
        const double repeat = student(length - from->last[kind], from->repeat_spread * widening);
        density += REPEAT_CHANCE * (repeat - density);
    }
    return density * from->chance[kind] / from->period_s;
}

static double credit_of(const fb_ecg_rhythm *rhythm, double period_s)
{
    const double fast = 1 - period_s / rhythm->usual_from_s;
    const double slow = period_s / rhythm->usual_to_s - 1;
    return rhythm->credit * clip(1 - (fast > slow ? fast : slow) / CREDIT_FADE, 0, 1);
}

static void expect(path *next)
{
    const int early = next->kind == FB_ECG_PREMATURE;
    next->chance[FB_ECG_NEW_RATE] = NEW_RATE_CHANCE;
    next->chance[FB_ECG_NORMAL] = early ? 0 : larger(1 - next->premature - next->long_, RARE);
    next->chance[FB_ECG_PREMATURE] = early ? COUPLET_CHANCE : next->premature;
    next->chance[FB_ECG_PAUSE] = early ? 1 - COUPLET_CHANCE : 0;
    /* Long intervals in a row are a new rate. */
    next->chance[FB_ECG_LONG] = early ? 0 : next->kind == FB_ECG_LONG ? RARE : next->long_;
}

static void learn_period(const fb_ecg_rhythm *rhythm, path *next, double interval_s)
{
    /* After unseen beats, the error is that of all their intervals together. */
    const double mean_s = next->period_s + (interval_s - next->period_s) / (1 + next->unseen);
    for (int i = 0; i < PREDICTIONS; i++) {
        const double error = mean_s / next->periods_s[i] - 1;
        const double size = clip(fabs(error), 0, OUTLIER * larger(next->spreads[i], next->spread));
        next->periods_s[i] *= 1 + PERIOD_GAINS[i] * error;
        next->spreads[i] += LEARNING_GAIN * (size - next->spreads[i]);
    }
    const int better = next->spreads[1] < next->spreads[0];
    next->period_s = next->periods_s[better];
    next->spread = clip(next->spreads[better], rhythm->least_spread, rhythm->most_spread);
}

static void learn_length(const fb_ecg_rhythm *rhythm, path *next, double length)
{
    double *last = &next->last[next->kind];
    if (*last > 0) {
        const double size = clip(fabs(length - *last), 0, OUTLIER * next->repeat_spread);
        next->repeat_spread += LEARNING_GAIN * (size - next->repeat_spread);
        next->repeat_spread = clip(next->repeat_spread, rhythm->least_spread, rhythm->most_spread);
        length = (length + *last) / 2;
    }
    *last = length;
}

/* Gives the path after one more interval, with what that teaches. The caller scores it. */
static void extend(const fb_ecg_rhythm *rhythm, const path *from, fb_ecg_kind kind, double time_s,
                   bool seen, path *next)
{
    const double interval_s = time_s - from->time_s;
    *next = *from;
    next->before = from;
    next->time_s = time_s;
    next->kind = kind;
    if (kind == FB_ECG_NEW_RATE) {
        next->period_s = next->periods_s[0] = next->periods_s[1] = interval_s;
    } else if (seen && kind == FB_ECG_NORMAL) {
        learn_period(rhythm, next, interval_s);
    } else if (seen) {
        learn_length(rhythm, next, interval_s / from->period_s);
    }
    if (from->kind != FB_ECG_PREMATURE) {
        const double most = RARE + rhythm->most_irregular;
        const double most_long = RARE + LONG_SHARE * rhythm->most_irregular;
        const double least = RARE + rhythm->least_premature;
        next->premature +=
            LEARNING_GAIN * ((kind == FB_ECG_PREMATURE ? most : least) - next->premature);
        next->long_ += LEARNING_GAIN * ((kind == FB_ECG_LONG ? most_long : RARE) - next->long_);
    }
    expect(next);
}

/* Makes room for a path if it is among the best to its candidate, and the best of its origin and
 * kind. Returns where to put it, or NULL. Its score must be above the candidate's bar. */
static path *admit(node *to, size_t origin, fb_ecg_kind kind, double score)
{
    size_t slot = 0;
    while (slot < to->count &&
           (to->survivors[slot].origin != origin || to->survivors[slot].kind != kind)) {
        slot++;
    }
    if (slot == SURVIVORS) {
        slot--;
    } else if (slot == to->count) {
        to->count++;
    } else if (to->survivors[slot].score >= score) {
        return NULL;
    }
    for (; slot > 0 && to->survivors[slot - 1].score < score; slot--) {
        to->survivors[slot] = to->survivors[slot - 1];
    }
    return &to->survivors[slot];
}

/* Offers a path to every candidate that could end an interval of one kind. */
static void advance_by(const lattice *all, const path *from, size_t origin, fb_ecg_kind kind)
{
    const fb_ecg_rhythm *rhythm = all->rhythm;
    double from_s = rhythm->shortest_s, to_s = rhythm->longest_s, likeliest_s = 0;
    if (kind != FB_ECG_NEW_RATE) {
        const double length = kind == FB_ECG_NORMAL ? 1 : from->last[kind];
        likeliest_s = from->period_s * (length > 0 ? length : (SHORTEST[kind] + LONGEST[kind]) / 2);
        from_s = larger(from_s, SHORTEST[kind] * from->period_s);
        to_s = smaller(to_s, LONGEST[kind] * from->period_s);
    }
    const double most = density_of(rhythm, from, kind, likeliest_s) * PEAK_WIDTH_S;
    const double ceiling = from->score + log_bound(most) + rhythm->credit;
    if (ceiling <= all->hopeless) {
        return;
    }
    const double usual = credit_of(rhythm, from->period_s);
    for (size_t at = origin + 1; at < all->count && all->times_s[at] <= from->time_s + to_s; at++) {
        const double interval_s = all->times_s[at] - from->time_s;
        if (interval_s < from_s || ceiling <= all->bars[at]) {
            continue;
        }
        const double chance = density_of(rhythm, from, kind, interval_s) * PEAK_WIDTH_S;
        const double credit = kind == FB_ECG_NEW_RATE ? credit_of(rhythm, interval_s) : usual;
        const double bar = larger(all->bars[at], all->hopeless);
        if (from->score + log_bound(chance) + credit <= bar) {
            continue;
        }
        const double rhythm_score = log(chance), score = from->score + rhythm_score + credit;
        node *to = &all->nodes[at];
        path *next = score > bar ? admit(to, origin, kind, score + all->evidence[at]) : NULL;
        if (next == NULL) {
            continue;
        }
        extend(rhythm, from, kind, all->times_s[at], true, next);
        next->score = score + all->evidence[at];
        next->rhythm_score = rhythm_score;
        next->candidate = (ptrdiff_t)at;
        next->origin = origin;
        next->unseen = 0;
        if (to->count == SURVIVORS) {
            all->bars[at] = to->survivors[SURVIVORS - 1].score - all->evidence[at];
        }
    }
}

static void advance(const lattice *all, const path *from, size_t origin)
{
    for (int kind = FB_ECG_NEW_RATE; kind < KINDS; kind++) {
        if (from->chance[kind] > 0) {
            advance_by(all, from, origin, (fb_ecg_kind)kind);
        }
    }
}

/* Gives the path after an unseen beat at the time at which it most expects one. */
static void assume(const fb_ecg_rhythm *rhythm, const path *from, path *next)
{
    fb_ecg_kind kind = FB_ECG_NORMAL;
    if (from->kind == FB_ECG_PREMATURE) {
        kind = FB_ECG_PAUSE;
    } else if (from->premature > (from->kind == FB_ECG_PAUSE ? 0.6 : 0.3)) {
        kind = FB_ECG_PREMATURE; /* Bigeminy, or trigeminy with its normal beat behind it. */
    } else if (from->before->kind == FB_ECG_LONG && from->long_ > 0.1) {
        kind = FB_ECG_LONG; /* Bigeminy that is being read as a fast rhythm with pauses. */
    }
    const double length = from->last[kind] > 0 ? from->last[kind] : 1;
    extend(rhythm, from, kind, from->time_s + length * from->period_s, false, next);
    next->rhythm_score = log(from->chance[kind]);
    next->score += next->rhythm_score;
    next->candidate = -1;
    next->unseen++;
}

static path started(const lattice *all, size_t at, const path *before)
{
    path first = {0};
    first.before = before;
    first.score = (before ? before->score : 0) + START_SCORE + all->evidence[at];
    first.time_s = all->times_s[at];
    first.spread = sqrt(all->rhythm->least_spread * all->rhythm->most_spread);
    first.spreads[0] = first.spreads[1] = first.repeat_spread = first.spread;
    first.premature = RARE + all->rhythm->least_premature;
    first.long_ = RARE;
    first.chance[FB_ECG_NEW_RATE] = 1;
    first.candidate = (ptrdiff_t)at;
    first.kind = FB_ECG_FIRST;
    return first;
}

/* Returns the best path of all, or NULL if none beats noise. */
static const path *search(lattice *all, const double *unseen, size_t cells, double cell_s)
{
    const fb_ecg_rhythm *rhythm = all->rhythm;
    const path *best = NULL;
    for (size_t at = 0, ended = 0; at < all->count; at++) {
        node *here = &all->nodes[at];
        if (here->count > 0 && here->survivors[0].score > (best ? best->score : 0)) {
            best = &here->survivors[0];
        }
        here->best_so_far = best;
        all->hopeless = (best ? best->score : 0) + START_SCORE - BEAM;
        while (ended < at && all->times_s[ended] <= all->times_s[at] - rhythm->shortest_s) {
            ended++;
        }
        here->first = started(all, at, ended ? all->nodes[ended - 1].best_so_far : NULL);
        for (size_t i = 0; i < here->count; i++) {
            const path *from = &here->survivors[i];
            advance(all, from, at);
            for (path *next = here->unseen[i];
                 from->unseen < MOST_UNSEEN && from->kind != FB_ECG_NEW_RATE; from = next++) {
                assume(rhythm, from, next);
                next->score += unseen[(size_t)clip(next->time_s / cell_s, 0, (double)cells - 1)];
                if (next->score <= all->hopeless + BEAM) {
                    break;
                }
                advance(all, next, at);
            }
        }
        advance(all, &here->first, at);
    }
    return best;
}

ptrdiff_t fb_ecg_decode(const fb_ecg_rhythm *rhythm, const double *times_s, const double *evidence,
                        size_t count, const double *unseen, size_t cells, double cell_s,
                        double *out, size_t capacity)
{
    lattice all = {rhythm, times_s, evidence, count, NULL, NULL, 0};
    all.nodes = malloc((count + 1) * sizeof *all.nodes);
    all.bars = malloc((count + 1) * sizeof *all.bars);
    ptrdiff_t beats = -1;
    if (all.nodes != NULL && all.bars != NULL) {
        for (size_t at = 0; at < count; at++) {
            all.nodes[at].count = 0;
            all.bars[at] = -HUGE_VAL;
        }
        const path *beat = search(&all, unseen, cells, cell_s);
        for (beats = 0; beat != NULL && (size_t)beats < capacity; beat = beat->before, beats++) {
            *out++ = beat->time_s;
            *out++ = (double)beat->candidate;
            *out++ = beat->kind;
            *out++ = beat->rhythm_score;
        }
    }
    free(all.nodes);
    free(all.bars);
    return beats;
}
