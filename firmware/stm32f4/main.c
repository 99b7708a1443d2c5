/* The application on a NUCLEO-F446RE.
 *
 * Both interrupts keep the priority that they have from reset, so they never nest. Neither may
 * take as long as a byte does at SERIAL_MAX_BAUD, 11 us, or the receiver overruns.
 */
#include "main.h"

#include "adc.h"
#include "app.h"
#include "clock.h"
#include "pins.h"
#include "pulser.h"
#include "serial.h"
#include "watchdog.h"

static fb_port port;
static fb_app app;

static void set_transducer(void *context, bool on)
{
    (void)context;
    /* On the fallback clock a burst would be ten times too long. */
    pulser_set_transducer(on && !(port.faults & FB_FAULT_CLOCK));
}

void tick_handler(void)
{
    int16_t samples[FB_GATE_COUNT];
    adc_exchange(samples);
    fb_app_tick(&app, samples);
}

void serial_handler(void)
{
    serial_service(&app);
}

int main(void)
{
    watchdog_start(); /* first, in case the core loses its clock in the switch to the PLL */
    const bool clocked = clock_start();
    pulser_init();

    port.set_transducer = set_transducer;
    port.start_sending = serial_start_sending;
    port.set_baud = serial_set_baud;
    port.max_baud = clocked ? SERIAL_MAX_BAUD : FB_BASE_BAUD;
    port.faults = (uint8_t)(watchdog_take_faults() | (clocked ? 0 : FB_FAULT_CLOCK));
    fb_app_init(&app, &port);

    pins_connect();
    adc_start();
    pulser_start(clocked ? CLOCK_CORE_HZ : CLOCK_FALLBACK_HZ);
    serial_start(clocked ? CLOCK_APB1_HZ : CLOCK_FALLBACK_HZ);

    for (;;) {
        if (fb_app_poll(&app)) {
            watchdog_feed();
        } else {
            /* A block that completes just before this waits one tick more, which is harmless.
             * Without the NOPs, the core can fetch wrong instructions as it wakes, once a debugger
             * has set DBG_SLEEP (ST's errata sheet ES0182, 2.1.3). */
            __asm__ volatile("wfi\n"
                             "nop\n"
                             "nop\n"
                             "nop" ::: "memory");
        }
    }
}
