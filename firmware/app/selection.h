/* Depth selection: which gate holds the fetal heart. docs/firmware.md has the rules and figures. */
#ifndef FB_SELECTION_H
#define FB_SELECTION_H

#include "rhythm.h"
#include "sampler.h"

typedef struct {
    uint8_t quality_pct; /* how well it repeats at a fetal rate */
    fb_rhythm rhythm;
    uint8_t leads;        /* rounds in a row in which it could have taken over */
    int16_t maternal_sum; /* the running mean of a mother's rate heard here, times its span; or 0 */
    uint8_t twin_rounds;  /* up while it holds a second fetal heart, down while it does not */
    fb_rhythm_meter meter;
} fb_gate;

typedef struct {
    uint8_t chosen;
    fb_gate gates[FB_GATE_COUNT];
    uint8_t blocks;   /* since the last round of measurements */
    uint8_t rounds;   /* so far, until the search is over */
    bool fetus_found; /* the chosen gate has clearly repeated at a fetal rate */
} fb_selection;

/* Starts knowing nothing, on the middle gate. */
void fb_selection_init(fb_selection *selection);

/* Takes the next band-passed block. */
void fb_selection_process(fb_selection *selection, const fb_block *block);

/* Whether the gate has long held a second fetal heart, beside the chosen one. */
bool fb_is_sure_twin(const fb_gate *gate);

#endif
