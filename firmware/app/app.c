#include "app.h"

#define STATUS_BLOCKS 25 /* four a second */

/* How many blocks the band-pass remembers. */
#define BANDPASS_BLOCKS ((FB_BANDPASS_TAP_COUNT - 1 + FB_BLOCK_SAMPLES - 1) / FB_BLOCK_SAMPLES)

/* The top code of a 10-bit converter, in Q15. The last codes of a finer one lie beyond it. */
#define RAIL 32704

static void count_clipping(fb_app *app, const fb_block *block)
{
    for (size_t gate = 0; gate < FB_GATE_COUNT; gate++) {
        for (size_t i = 0; i < FB_BLOCK_SAMPLES; i++) {
            if (block->values[gate][i] >= RAIL || block->values[gate][i] <= -RAIL) {
                app->status.clipped[gate]++;
            }
        }
    }
}

/* Filters the block in place. Returns false while the filter's memory spans an overrun, for its
 * output is then not that of the true signal. */
static bool filter(fb_app *app, fb_block *block)
{
    if (block->index != app->next_index) {
        app->status.overruns += (block->index - app->next_index) / FB_BLOCK_SAMPLES;
        app->settling_blocks = BANDPASS_BLOCKS;
    }
    app->next_index = block->index + FB_BLOCK_SAMPLES;

    for (size_t gate = 0; gate < FB_GATE_COUNT; gate++) {
        int16_t *values = block->values[gate];
        fb_fir_process(&app->bandpass[gate], values, values, FB_BLOCK_SAMPLES);
    }
    if (app->settling_blocks > 0) {
        app->settling_blocks--;
        return false;
    }
    return true;
}

static uint8_t selected_gate(const fb_app *app)
{
    const uint8_t wanted = app->session.wanted.gate;
    return wanted == FB_GATE_AUTO ? app->selection.chosen : wanted;
}

static void send_samples(fb_app *app, const fb_block *block)
{
    fb_message message;
    fb_samples *samples = &message.as.samples;
    message.type = FB_SAMPLES;
    samples->index = block->index;
    samples->gate = selected_gate(app);
    samples->gate_count = app->session.wanted.gate_count;
    const size_t first_gate = samples->gate_count == 1 ? samples->gate : 0;
    for (size_t row = 0; row < samples->gate_count; row++) {
        for (size_t i = 0; i < FB_BLOCK_SAMPLES; i++) {
            samples->values[row][i] = block->values[first_gate + row][i];
        }
    }
    fb_session_send(&app->session, &message);
}

static void restart_status(fb_app *app)
{
    app->status_blocks = 0;
    for (size_t gate = 0; gate < FB_GATE_COUNT; gate++) {
        app->status.clipped[gate] = 0;
    }
}

static void send_status(fb_app *app)
{
    fb_message message;
    fb_status *status = &message.as.status;
    message.type = FB_STATUS;
    *status = app->status;
    status->gate = selected_gate(app);
    for (size_t gate = 0; gate < FB_GATE_COUNT; gate++) {
        status->quality_pct[gate] = app->selection.gates[gate].quality_pct;
    }
    status->unsent_frames = app->session.unsent_frames;
    status->rejected_frames = app->session.reader.rejected;
    fb_session_send(&app->session, &message);
}

static void send_twins(fb_app *app)
{
    fb_message message;
    message.type = FB_TWIN;
    for (uint8_t gate = 0; gate < FB_GATE_COUNT; gate++) {
        if (fb_is_sure_twin(&app->selection.gates[gate])) {
            message.as.twin.gate = gate;
            fb_session_send(&app->session, &message);
        }
    }
}

static void process_block(fb_app *app)
{
    fb_block block;
    fb_sampler_take(&app->sampler, &block);
    fb_session_serve(&app->session, block.index);
    if (!app->session.streaming) {
        filter(app, &block); /* so that the first sample of a stream is as true as the rest */
        return;
    }
    if (block.index == app->session.changed_index) {
        fb_selection_init(&app->selection);
        restart_status(app);
    }

    count_clipping(app, &block);
    const bool settled = filter(app, &block);
    fb_selection_process(&app->selection, &block);
    if (settled) {
        send_samples(app, &block);
    }
    if (++app->status_blocks == STATUS_BLOCKS) {
        send_twins(app);
        send_status(app);
        restart_status(app);
    }
}

void fb_app_init(fb_app *app, const fb_port *port)
{
    /* Not by assigning a zeroed struct, which some compilers would first build on the stack. */
    for (size_t i = 0; i < sizeof *app; i++) {
        ((unsigned char *)app)[i] = 0;
    }
    fb_session_init(&app->session, port);
    for (size_t gate = 0; gate < FB_GATE_COUNT; gate++) {
        fb_fir_init(&app->bandpass[gate], fb_bandpass_taps, FB_BANDPASS_TAP_COUNT,
                    app->bandpass_buffers[gate], FB_BANDPASS_BUFFER);
    }
}

void fb_app_tick(fb_app *app, const int16_t samples[FB_GATE_COUNT])
{
    fb_sampler_tick(&app->sampler, samples);
}

void fb_app_receive(fb_app *app, uint8_t byte)
{
    /* A byte that finds no room spoils its frame, which the host then sends again. */
    fb_queue_put(&app->session.received, &byte, 1);
}

bool fb_app_transmit(fb_app *app, uint8_t *byte)
{
    return fb_queue_take(&app->session.to_transmit, byte);
}

bool fb_app_poll(fb_app *app)
{
    if (!fb_sampler_ready(&app->sampler)) {
        return false;
    }
    process_block(app);
    return true;
}
