/* Runs either end of the link on standard input.
 *
 * `driver host` decodes its input, and writes each message that it finds as a frame again.
 * `driver board` is a port that follows a script, and writes what the application sends:
 *   t + three int16  tick        r + a byte    receive it
 *   p                poll once   s + a count   transmit up to that many bytes
 *   i + a uint32     set the sample index, as if that much time had passed
 * `driver selection` takes blocks of band-passed samples. After each, it writes the chosen gate and
 * every gate's quality.
 */
#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "app.h"

static void read_exactly(void *to, size_t size)
{
    const size_t got = fread(to, 1, size, stdin);
    assert(got == size);
}

static void host(void)
{
    static fb_frame_reader reader;
    uint8_t bytes[61];
    for (size_t n; (n = fread(bytes, 1, sizeof bytes, stdin)) > 0;) {
        for (size_t done = 0; done < n;) {
            fb_message message;
            uint8_t frame[FB_FRAME_MAX];
            done += fb_message_decode(&reader, bytes + done, n - done, &message);
            fwrite(frame, 1, fb_message_encode(&message, frame), stdout);
        }
    }
}

static void set_transducer(void *context, bool on) {}

static void start_sending(void *context) {}

static bool set_baud(void *context, uint32_t baud)
{
    assert(baud >= FB_BASE_BAUD && baud <= 1000000);
    return true;
}

static void board(void)
{
    static const fb_port port = {NULL, set_transducer, start_sending, set_baud, 1000000, 0};
    static fb_app app;
    memset(&app, 0xA5, sizeof app);
    fb_app_init(&app, &port);

    for (int step; (step = getchar()) != EOF;) {
        int16_t samples[FB_GATE_COUNT];
        uint8_t byte;
        if (step == 't') {
            read_exactly(samples, sizeof samples);
            fb_app_tick(&app, samples);
        } else if (step == 'r') {
            fb_app_receive(&app, (uint8_t)getchar());
        } else if (step == 'p') {
            fb_app_poll(&app);
        } else if (step == 's') {
            for (int room = getchar(); room > 0 && fb_app_transmit(&app, &byte); room--) {
                putchar(byte);
            }
        } else {
            assert(step == 'i');
            read_exactly(&app.sampler.index, sizeof app.sampler.index);
            app.next_index = app.sampler.index;
        }
    }
}

static void selection(void)
{
    static fb_selection state;
    fb_selection_init(&state);
    for (fb_block block; fread(block.values, sizeof block.values, 1, stdin) == 1;) {
        fb_selection_process(&state, &block);
        putchar(state.chosen);
        for (size_t gate = 0; gate < FB_GATE_COUNT; gate++) {
            putchar(state.gates[gate].quality_pct);
        }
    }
}

int main(int count, char **arguments)
{
    assert(count == 2);
    if (strcmp(arguments[1], "host") == 0) {
        host();
    } else if (strcmp(arguments[1], "selection") == 0) {
        selection();
    } else {
        board();
    }
    return 0;
}
