/* Each path through the candidates carries what it has learnt of the heart: its period, how much
 * that varies, and how common and how long its irregular intervals are. So the first premature beat
 * is costly, and steady bigeminy costs little more than a normal rhythm. The best few paths to each
 * candidate survive (per-survivor processing). */
#include "ecg_rhythm.h"

#include <math.h>
#include <stdlib.h>

#define SURVIVORS 6
#define MOST_UNSEEN 3 /* in a row */
#define KINDS (FB_ECG_BLOCKED + 1)

/* A peak stands for about this much time in which its beat could have fallen. */
static const double PEAK_WIDTH_S = 0.004;
static const double START_SCORE = -8;
static const double NEW_RATE_CHANCE = 0.001;
/* The chance of a premature or a blocked beat: at least the first, and at most the second. */
static const double RARE = 0.003, COMMON = 0.9;
/* The chance that a premature beat is followed by another. */
static const double COUPLET_CHANCE = 0.05;
/* The chance that an irregular interval repeats the last of its kind, and how closely. */
static const double REPEAT_CHANCE = 0.7, REPEAT_SPREAD = 0.025;
/* How far one interval moves the period, and the spread and the chances. */
static const double PERIOD_GAIN = 0.7, LEARNING_GAIN = 0.15;
/* An error counts for at most so many spreads, so that one outlier does not loosen the rhythm. */
static const double OUTLIER = 4;
/* The credit is gone at this share beyond the usual periods. */
static const double CREDIT_FADE = 0.25;
/* The lengths that each kind of irregular interval can have, in periods. */
static const double SHORTEST[KINDS] = {0, 0, 0, 0.4, 0.9, 1.15};
static const double LONGEST[KINDS] = {0, 0, 0, 0.9, 1.7, 2.3};

typedef struct path {
    const struct path *before;
    double score, rhythm_score, time_s;
    double period_s, spread;
    double chance[KINDS]; /* of each irregular kind */
    double last[KINDS];   /* the last interval of each irregular kind, in periods; 0 if none */
    ptrdiff_t candidate;  /* -1 for an unseen beat */
    ptrdiff_t origin;     /* the last candidate before this beat */
    int unseen;           /* how many beats in a row were unseen, up to this one */
    fb_ecg_kind kind;
} path;

/* The paths that end at one candidate, and those that go on from them through unseen beats. */
typedef struct {
    path survivors[SURVIVORS], first, unseen[SURVIVORS][MOST_UNSEEN];
    const path *best_so_far; /* of all that end here or earlier; NULL if none beats noise */
    double bar;              /* the score that a new survivor must exceed */
    size_t count;
} node;

typedef struct {
    const fb_ecg_rhythm *rhythm;
    const double *times_s, *evidence;
    size_t count;
    node *nodes;
} lattice;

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

static double chance_of(const path *from, fb_ecg_kind kind)
{
    if (from->kind == FB_ECG_PREMATURE) {
        return kind == FB_ECG_PAUSE ? 1 - COUPLET_CHANCE
                                    : kind == FB_ECG_PREMATURE ? COUPLET_CHANCE : 0;
    }
    if (kind == FB_ECG_NORMAL) {
        return 1 - from->chance[FB_ECG_PREMATURE] - from->chance[FB_ECG_BLOCKED];
    }
    return from->chance[kind];
}

/* Returns the probability density of the next interval under its likeliest kind, and that kind. */
static double explain(const fb_ecg_rhythm *rhythm, const path *from, double interval_s,
                      fb_ecg_kind *kind)
{
    double best = 1 / (rhythm->longest_s - rhythm->shortest_s);
    *kind = FB_ECG_NEW_RATE;
    if (from->kind == FB_ECG_FIRST) {
        return best;
    }
    /* After an unseen beat only an expected interval will do, though the errors have added up. */
    const double surprise = from->unseen == 0, widening = 1 + from->unseen;
    const double per_period = 1 / from->period_s, length = interval_s * per_period;
    best *= NEW_RATE_CHANCE * surprise;
    for (fb_ecg_kind each = FB_ECG_NORMAL; each < KINDS; each++) {
        double density;
        if (each == FB_ECG_NORMAL) {
            density = student(length - 1, from->spread * widening);
        } else if (length < SHORTEST[each] || length > LONGEST[each]) {
            continue;
        } else {
            density = surprise / (LONGEST[each] - SHORTEST[each]);
            if (from->last[each] > 0) {
                const double repeat = student(length - from->last[each], REPEAT_SPREAD * widening);
                density += REPEAT_CHANCE * (repeat - density);
            }
        }
        density *= chance_of(from, each) * per_period;
        if (density > best) {
            best = density;
            *kind = each;
        }
    }
    return best;
}

static double credit_of(const fb_ecg_rhythm *rhythm, double period_s)
{
    const double fast = 1 - period_s / rhythm->usual_from_s;
    const double slow = period_s / rhythm->usual_to_s - 1;
    return rhythm->credit * clip(1 - (fast > slow ? fast : slow) / CREDIT_FADE, 0, 1);
}

/* Returns the path after one more interval, with what that teaches. The caller scores it. */
static path extended(const fb_ecg_rhythm *rhythm, const path *from, fb_ecg_kind kind, double time_s)
{
    const double interval_s = time_s - from->time_s;
    path next = *from;
    next.before = from;
    next.time_s = time_s;
    next.kind = kind;
    if (kind == FB_ECG_NEW_RATE) {
        next.period_s = interval_s;
        return next;
    }
    const double length = interval_s / from->period_s;
    if (kind == FB_ECG_NORMAL) {
        const double error = (length - 1) / (1 + from->unseen);
        const double size = clip(fabs(error), 0, OUTLIER * from->spread);
        next.period_s *= 1 + PERIOD_GAIN * error;
        next.spread = clip(from->spread + LEARNING_GAIN * (size - from->spread),
                           rhythm->least_spread, rhythm->most_spread);
    } else {
        next.last[kind] = length;
    }
    if (from->kind != FB_ECG_PREMATURE) {
        for (fb_ecg_kind each = FB_ECG_PREMATURE; each < KINDS; each += 2) {
            const double goal = each == kind ? COMMON : RARE;
            next.chance[each] += LEARNING_GAIN * (goal - next.chance[each]);
        }
    }
    return next;
}

/* Keeps a path if it is among the best to its candidate, and the best from its origin. */
static void offer(node *to, const path *next)
{
    size_t slot = 0;
    while (slot < to->count && to->survivors[slot].origin != next->origin) {
        slot++;
    }
    if (slot == SURVIVORS) {
        slot--;
    } else if (slot == to->count) {
        to->count++;
    } else if (to->survivors[slot].score >= next->score) {
        return;
    }
    for (; slot > 0 && to->survivors[slot - 1].score < next->score; slot--) {
        to->survivors[slot] = to->survivors[slot - 1];
    }
    to->survivors[slot] = *next;
    if (to->count == SURVIVORS) {
        to->bar = to->survivors[SURVIVORS - 1].score;
    }
}

/* Offers a path to every candidate that could be its next beat. */
static void advance(const lattice *all, const path *from, size_t origin)
{
    const fb_ecg_rhythm *rhythm = all->rhythm;
    for (size_t at = origin + 1; at < all->count; at++) {
        const double interval_s = all->times_s[at] - from->time_s;
        if (interval_s > rhythm->longest_s) {
            break;
        }
        node *to = &all->nodes[at];
        const double sum = from->score + all->evidence[at];
        if (interval_s < rhythm->shortest_s || sum + rhythm->credit <= to->bar) {
            continue;
        }
        fb_ecg_kind kind;
        const double density = explain(rhythm, from, interval_s, &kind);
        if (density <= 0) {
            continue;
        }
        const double rhythm_score = log(density * PEAK_WIDTH_S);
        const double period_s = kind == FB_ECG_NEW_RATE ? interval_s : from->period_s;
        const double score = sum + rhythm_score + credit_of(rhythm, period_s);
        if (score > to->bar) {
            path next = extended(rhythm, from, kind, all->times_s[at]);
            next.score = score;
            next.rhythm_score = rhythm_score;
            next.candidate = (ptrdiff_t)at;
            next.origin = (ptrdiff_t)origin;
            next.unseen = 0;
            offer(to, &next);
        }
    }
}

/* Returns the path after an unseen beat at the time at which it most expects one. */
static path assumed(const fb_ecg_rhythm *rhythm, const path *from)
{
    fb_ecg_kind kind = FB_ECG_NORMAL;
    if (from->kind == FB_ECG_PREMATURE) {
        kind = FB_ECG_PAUSE;
    } else if (from->chance[FB_ECG_PREMATURE] > (from->kind == FB_ECG_PAUSE ? 0.6 : 0.3)) {
        kind = FB_ECG_PREMATURE; /* Bigeminy, or trigeminy with its normal beat behind it. */
    }
    const double length = from->last[kind] > 0 ? from->last[kind] : 1;
    path next = extended(rhythm, from, kind, from->time_s + length * from->period_s);
    next.spread = from->spread;
    next.rhythm_score = log(chance_of(from, kind));
    next.score += next.rhythm_score;
    next.candidate = -1;
    next.unseen++;
    return next;
}

static path started(const lattice *all, size_t at, const path *before)
{
    path first = {0};
    first.before = before;
    first.rhythm_score = START_SCORE;
    first.score = (before ? before->score : 0) + START_SCORE + all->evidence[at];
    first.time_s = all->times_s[at];
    first.spread = sqrt(all->rhythm->least_spread * all->rhythm->most_spread);
    first.chance[FB_ECG_PREMATURE] = first.chance[FB_ECG_BLOCKED] = RARE;
    first.candidate = (ptrdiff_t)at;
    first.kind = FB_ECG_FIRST;
    return first;
}

ptrdiff_t fb_ecg_decode(const fb_ecg_rhythm *rhythm, const double *times_s, const double *evidence,
                        size_t count, const double *unseen, size_t cells, double cell_s,
                        double *out, size_t capacity)
{
    const lattice all = {rhythm, times_s, evidence, count, malloc((count + 1) * sizeof(node))};
    if (all.nodes == NULL) {
        return -1;
    }
    for (size_t at = 0; at < count; at++) {
        all.nodes[at].count = 0;
        all.nodes[at].bar = -HUGE_VAL;
    }
    const path *best = NULL;
    for (size_t at = 0, ended = 0; at < count; at++) {
        node *here = &all.nodes[at];
        if (here->count > 0 && here->survivors[0].score > (best ? best->score : 0)) {
            best = &here->survivors[0];
        }
        here->best_so_far = best;
        while (ended < at && times_s[ended] <= times_s[at] - rhythm->shortest_s) {
            ended++;
        }
        here->first = started(&all, at, ended ? all.nodes[ended - 1].best_so_far : NULL);
        /* A path that has fallen this far behind a fresh start is not worth following. */
        const double hopeless = here->first.score + START_SCORE / 2;
        for (size_t i = 0; i < here->count && here->survivors[i].score > hopeless; i++) {
            const path *from = &here->survivors[i];
            advance(&all, from, at);
            for (path *next = here->unseen[i]; from->unseen < MOST_UNSEEN; from = next++) {
                *next = assumed(rhythm, from);
                const size_t cell = (size_t)clip(next->time_s / cell_s, 0, (double)cells - 1);
                next->score += unseen[cell];
                if (from->kind == FB_ECG_NEW_RATE || next->score <= hopeless) {
                    break;
                }
                advance(&all, next, at);
            }
        }
        advance(&all, &here->first, at);
    }
    size_t beats = 0;
    for (; best != NULL && beats < capacity; best = best->before, beats++, out += 4) {
        out[0] = best->time_s;
        out[1] = (double)best->candidate;
        out[2] = best->kind;
        out[3] = best->rhythm_score;
    }
    free(all.nodes);
    return (ptrdiff_t)beats;
}
