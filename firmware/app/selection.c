#include "selection.h"

#include "likeness.h"

#define ROUND_BLOCKS 25 /* four rounds a second */

/* From 2 s to 4.75 s after the start, the best gate is taken with no hysteresis. */
#define FIRST_SEARCH_ROUND 8
#define LAST_SEARCH_ROUND 19

/* In the simulator, noise rarely repeats by over 30 %, and a heart at 0 dB rarely by under 45 %. */
#define FAINT_PCT 30
#define CLEAR_PCT 45

/* The hysteresis: a gate takes over when it has led by this much for a whole second. */
#define LEAD_PCT 15
#define LEAD_ROUNDS 4

/* A fetal baseline is normally over 110 bpm, and a mother in labour may reach 120. Between the two
 * outer rates, a rhythm's weight rises from a quarter to all, so that the faster of two wins. */
#define MATERNAL_BPM 100
#define LOWEST_FETAL_BPM 110
#define HIGHEST_MATERNAL_BPM 120
#define FETAL_BPM 130

#define MATERNAL_ROUNDS 8 /* the span of the running mean of a mother's rate */
#define APART_PCT 15      /* more than that rate strays from its mean */

#define MOVE_BLOCKS 4 /* between two looks for a heart that has moved */

/* A gate holds a twin after 1 s of evidence, and surely so after 10 s. It is remembered through up
 * to 20 s without, which outlasts a kick, a fade and the steep part of a deceleration. */
#define TWIN_ROUNDS 4
#define SURE_TWIN_ROUNDS 40
#define MOST_TWIN_ROUNDS (TWIN_ROUNDS + 80)

static uint8_t quality_pct(fb_rhythm rhythm)
{
    const unsigned span = FETAL_BPM - MATERNAL_BPM;
    const unsigned above = rhythm.bpm < MATERNAL_BPM ? 0u : rhythm.bpm - (unsigned)MATERNAL_BPM;
    const unsigned weight = span + 3 * (above < span ? above : span);
    return (uint8_t)(rhythm.repetition_pct * weight / (4 * span));
}

static bool is_faint(const fb_gate *gate)
{
    return gate->rhythm.repetition_pct >= FAINT_PCT;
}

static bool is_clear(const fb_gate *gate)
{
    return gate->rhythm.repetition_pct >= CLEAR_PCT;
}

static bool is_faster(uint16_t bpm, uint16_t other_bpm)
{
    return bpm * 100u > other_bpm * (100u + APART_PCT);
}

static bool is_fetal(const fb_gate *gate)
{
    return is_clear(gate) && gate->rhythm.bpm >= LOWEST_FETAL_BPM &&
           is_faster(gate->rhythm.bpm, (uint16_t)(gate->maternal_sum / MATERNAL_ROUNDS));
}

/* A slower rhythm that is heard together with the fetus is the mother's. Knowing its rate keeps
 * her from passing for the fetus later, when the fetus slows or is lost. */
static void note_mother(fb_gate *gate, uint16_t fetal_bpm)
{
    const uint16_t bpm = gate->rhythm.bpm;
    if (!is_clear(gate) || bpm > HIGHEST_MATERNAL_BPM || !is_faster(fetal_bpm, bpm)) {
        return;
    }
    const int sum = gate->maternal_sum > 0 ? gate->maternal_sum : (int)bpm * MATERNAL_ROUNDS;
    gate->maternal_sum = (int16_t)(sum - sum / MATERNAL_ROUNDS + (int)bpm);
}

static bool is_too_fast_for_a_mother(const fb_gate *gate)
{
    return is_faint(gate) && gate->rhythm.bpm > HIGHEST_MATERNAL_BPM;
}

bool fb_is_sure_twin(const fb_gate *gate)
{
    return gate->twin_rounds >= SURE_TWIN_ROUNDS;
}

static bool is_twin(const fb_gate *gate)
{
    return gate->twin_rounds >= TWIN_ROUNDS;
}

/* Two rhythms at once, out of step and both too fast for a mother, are twins. After a move both
 * gates repeat for a while too, but one has gone quiet. From then on the first may slow down. Once
 * twins are sure, so may the second, and it stays the second for as long as it is heard, even if
 * the first is lost and its gate hears only a trace of the second. */
static void note_twin(fb_gate *gate, const fb_gate *held)
{
    const bool first_heard = is_twin(gate) ? is_faint(held) : is_too_fast_for_a_mother(held);
    const bool both_fetal =
        is_too_fast_for_a_mother(gate) && first_heard && !fb_gone_quiet(&held->meter);
    const bool apart = !fb_in_step(&gate->meter, &held->meter);
    const bool goes_on = is_faint(gate) && (apart || !is_clear(held));
    if (fb_is_sure_twin(gate) ? goes_on : both_fetal && apart) {
        if (gate->twin_rounds < MOST_TWIN_ROUNDS) {
            gate->twin_rounds++;
        }
    } else if (gate->twin_rounds > 0) {
        gate->twin_rounds--;
    }
}

static bool leads(const fb_gate *gate, const fb_gate *held)
{
    return !is_twin(gate) && gate->quality_pct >= held->quality_pct + LEAD_PCT;
}

static void search(fb_selection *selection)
{
    const fb_gate *held = &selection->gates[selection->chosen];
    uint8_t best_pct = 0;
    for (uint8_t i = 0; i < FB_GATE_COUNT; i++) {
        const fb_gate *gate = &selection->gates[i];
        if (is_faint(gate) && gate->quality_pct > best_pct && !is_twin(gate) &&
            (!is_too_fast_for_a_mother(held) || leads(gate, held))) {
            best_pct = gate->quality_pct;
            selection->chosen = i;
        }
    }
}

/* Once a fetus has been found, only a fetal rhythm can take over. So a fetus in a deceleration
 * keeps its gate, however well the mother's pulse repeats in another. */
static void follow(fb_selection *selection)
{
    const fb_gate *held = &selection->gates[selection->chosen];
    uint8_t best_pct = 0;
    selection->fetus_found = selection->fetus_found || is_fetal(held);
    for (uint8_t i = 0; i < FB_GATE_COUNT; i++) {
        fb_gate *gate = &selection->gates[i];
        if (is_fetal(held)) {
            note_mother(gate, held->rhythm.bpm);
        }
        const bool eligible = selection->fetus_found ? is_fetal(gate) : is_clear(gate);
        if (!eligible || !leads(gate, held)) {
            gate->leads = 0;
        } else if (++gate->leads >= LEAD_ROUNDS && gate->quality_pct > best_pct) {
            best_pct = gate->quality_pct;
            selection->chosen = i;
        }
    }
}

static void follow_move(fb_selection *selection)
{
    fb_gate *held = &selection->gates[selection->chosen];
    if (!is_faint(held)) {
        return;
    }
    for (uint8_t i = 0; i < FB_GATE_COUNT; i++) {
        fb_gate *gate = &selection->gates[i];
        if (gate == held || is_twin(gate)) {
            continue;
        }
        const size_t n = fb_moved_samples(&held->meter, &gate->meter, held->rhythm.bpm);
        if (n > 0) {
            fb_rhythm_swap_past(&held->meter, &gate->meter, n);
            selection->chosen = i;
            return;
        }
    }
}

void fb_selection_init(fb_selection *selection)
{
    selection->chosen = FB_GATE_COUNT / 2;
    selection->blocks = 0;
    selection->rounds = 0;
    selection->fetus_found = false;
    for (size_t i = 0; i < FB_GATE_COUNT; i++) {
        fb_gate *gate = &selection->gates[i];
        gate->quality_pct = 0;
        gate->rhythm = (fb_rhythm){0, 0};
        gate->leads = 0;
        gate->twin_rounds = 0;
        gate->maternal_sum = 0;
        fb_rhythm_init(&gate->meter);
    }
}

void fb_selection_process(fb_selection *selection, const fb_block *block)
{
    for (size_t i = 0; i < FB_GATE_COUNT; i++) {
        fb_rhythm_process(&selection->gates[i].meter, block->values[i]);
    }
    if (++selection->blocks < ROUND_BLOCKS) {
        if (selection->blocks % MOVE_BLOCKS == 0 && selection->rounds >= FIRST_SEARCH_ROUND) {
            follow_move(selection);
        }
        return;
    }
    selection->blocks = 0;
    for (size_t i = 0; i < FB_GATE_COUNT; i++) {
        fb_gate *gate = &selection->gates[i];
        gate->rhythm = fb_rhythm_measure(&gate->meter);
        gate->quality_pct = quality_pct(gate->rhythm);
    }
    for (size_t i = 0; i < FB_GATE_COUNT; i++) {
        note_twin(&selection->gates[i], &selection->gates[selection->chosen]);
    }
    if (selection->rounds == LAST_SEARCH_ROUND) {
        follow(selection);
    } else if (++selection->rounds >= FIRST_SEARCH_ROUND) {
        search(selection);
    }
}
