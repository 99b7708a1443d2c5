/* Checked against RM0090 (advanced-control timers: the repetition counter, one-pulse mode, and
 * the tables of internal triggers and of output states).
 *
 * A channel places only one edge of a pulse; the other is where its counter wraps. So each strobe
 * has a timer of its own. All three have the same period, and each wraps as its strobe rises.
 *
 * A spare channel of the deep strobe's timer triggers TIM1 and TIM8, which each give a counted
 * number of carrier cycles and stop. A period is not a whole number of carrier cycles, so the
 * demodulator needs a reference that restarts with the burst: that is TIM8.
 */
#include "pulser.h"

#include "clock.h"
#include "protocol.h"
#include "registers.h"

#define BURST_TIMER TIM1
#define REFERENCE_TIMER TIM8
#define TRIGGER_CHANNEL 4u

#define CARRIER_HZ 1000000u
#define BURST_CYCLES 60u
#define REFERENCE_CYCLES 200u /* past the last strobe; the counter allows 256 */

/* While a strobe is high, its hold passes every echo on to the band-pass, so it must be short. */
#define STROBE_US 3u

/* Leaves the last gate 55 us to settle, and the conversions 83 us before the next burst. */
#define TICK_US 250u

#define APB1_TIMER_HZ (2 * CLOCK_APB1_HZ)
#define APB2_TIMER_HZ CLOCK_CORE_HZ

#if APB1_TIMER_HZ % FB_SAMPLE_RATE_HZ != 0 || CLOCK_CORE_HZ % FB_SAMPLE_RATE_HZ != 0
#error "The tick and the strobes would drift against each other"
#endif
#if APB2_TIMER_HZ / FB_SAMPLE_RATE_HZ > 65536
#error "TIM10 and TIM11 count in 16 bits"
#endif

typedef struct {
    uint32_t timer;
    uint32_t channel;
    uint32_t timer_hz;
    uint32_t fall_us; /* from the start of the burst */
} strobe;

static const strobe strobes[FB_GATE_COUNT] = {
    {TIM10, 1, APB2_TIMER_HZ, 99},  /* 3.0 to 7.6 cm, at 1540 m/s */
    {TIM11, 1, APB2_TIMER_HZ, 147}, /* 6.7 to 11.3 cm */
    {TIM2, 3, APB1_TIMER_HZ, 195},  /* 10.4 to 15.0 cm */
};

static void set_mode(uint32_t timer, uint32_t channel, uint32_t mode)
{
    TIM_CCMR(timer, channel) |= TIM_CCMR_MODE(channel, mode);
}

/* Off both holds the pin low and ignores the trigger; either alone would do. */
static void set_carrier(uint32_t timer, bool on)
{
    TIM_BDTR(timer) = TIM_BDTR_OSSI | (on ? TIM_BDTR_MOE : 0);
    TIM_SMCR(timer) = TIM_SMCR_TS_ITR1 | (on ? TIM_SMCR_START_ON_TRIGGER : 0);
}

static void init_carrier(uint32_t timer, uint32_t cycles)
{
    const uint32_t counts = CLOCK_CORE_HZ / CARRIER_HZ;
    TIM_ARR(timer) = counts - 1;
    TIM_CCR(timer, 1) = counts / 2;
    TIM_RCR(timer) = cycles - 1;
    set_mode(timer, 1, TIM_PWM2);     /* so the pin is low while the timer waits at 0 */
    TIM_EGR(timer) = TIM_EGR_UG;      /* loads the repetition counter */
    TIM_CR1(timer) = TIM_CR1_OPM;     /* stops at 0 once that has run out, and reloads it */
    set_carrier(timer, false);        /* the trigger may only be chosen while it is ignored */
    TIM_CCER(timer) = TIM_CCER_ENABLE(1);
}

/* What a strobe's counter holds at this time after the start of a burst. */
static uint32_t count_at(const strobe *gate, uint32_t time_us)
{
    const uint32_t period = gate->timer_hz / FB_SAMPLE_RATE_HZ;
    const uint32_t per_us = gate->timer_hz / 1000000u;
    return (period + time_us * per_us - (gate->fall_us - STROBE_US) * per_us) % period;
}

/* The counter is left waiting at the time of the tick, where pulser_start lets it go. */
static void init_strobe(const strobe *gate)
{
    TIM_ARR(gate->timer) = gate->timer_hz / FB_SAMPLE_RATE_HZ - 1;
    TIM_CNT(gate->timer) = count_at(gate, TICK_US);
    TIM_CCR(gate->timer, gate->channel) = count_at(gate, gate->fall_us);
    set_mode(gate->timer, gate->channel, TIM_PWM1);
    TIM_CCER(gate->timer) = TIM_CCER_ENABLE(gate->channel);
}

/* The channel has no pin. Its rising edge starts the burst. */
static void init_trigger(const strobe *gate)
{
    TIM_CCR(gate->timer, TRIGGER_CHANNEL) = count_at(gate, 0);
    set_mode(gate->timer, TRIGGER_CHANNEL, TIM_PWM2);
    TIM_CR2(gate->timer) = TIM_CR2_TRGO_IS_CHANNEL_4;
}

void pulser_init(void)
{
    clock_enable(&RCC_APB1ENR, RCC_APB1ENR_TIM2);
    clock_enable(&RCC_APB2ENR,
                 RCC_APB2ENR_TIM1 | RCC_APB2ENR_TIM8 | RCC_APB2ENR_TIM10 | RCC_APB2ENR_TIM11);
    init_carrier(BURST_TIMER, BURST_CYCLES);
    init_carrier(REFERENCE_TIMER, REFERENCE_CYCLES);
    for (uint32_t gate = 0; gate < FB_GATE_COUNT; gate++) {
        init_strobe(&strobes[gate]);
    }
    init_trigger(&strobes[FB_GATE_COUNT - 1]);

    /* No bursts at a breakpoint. SysTick stands still there too, so all four stay in step. */
    DBGMCU_APB1_FZ |= DBGMCU_APB1_FZ_TIM2;
    DBGMCU_APB2_FZ |= DBGMCU_APB2_FZ_TIM10 | DBGMCU_APB2_FZ_TIM11;
}

void pulser_start(uint32_t core_hz)
{
    /* All four counters divide one clock and have one period, so the phase they start in stays.
     * They start a few bus cycles apart, which moves a gate by a fraction of a millimetre. */
    SYSTICK_LOAD = core_hz / FB_SAMPLE_RATE_HZ - 1;
    SYSTICK_VAL = 0;
    for (uint32_t gate = 0; gate < FB_GATE_COUNT; gate++) {
        TIM_CR1(strobes[gate].timer) = TIM_CR1_CEN;
    }
    SYSTICK_CTRL = SYSTICK_CTRL_ENABLE | SYSTICK_CTRL_TICKINT | SYSTICK_CTRL_CORE_CLOCK;
}

void pulser_set_transducer(bool on)
{
    set_carrier(BURST_TIMER, on);
    set_carrier(REFERENCE_TIMER, on);
}
