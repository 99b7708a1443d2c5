/* Checked against ST's STM32_open_pin_data. docs/board.md gives the connectors. */
#include "pins.h"

#include "clock.h"
#include "registers.h"

#define AF_TIM1_TIM2 1u
#define AF_TIM8_TO_TIM11 3u
#define AF_USART2 7u

static void set_field(volatile uint32_t *reg, uint32_t index, uint32_t width, uint32_t value)
{
    const uint32_t shift = index * width;
    *reg = (*reg & ~((BIT(width) - 1) << shift)) | value << shift;
}

static void connect_digital(uint32_t port, uint32_t pin, uint32_t function, uint32_t pull)
{
    set_field(&GPIO_PUPDR(port), pin, 2, pull);
    set_field(&GPIO_OSPEEDR(port), pin, 2, GPIO_OSPEEDR_MEDIUM);
    set_field(&GPIO_AFR(port, pin), pin % 8, 4, function);
    set_field(&GPIO_MODER(port), pin, 2, GPIO_MODER_ALTERNATE);
}

static void connect_analog(uint32_t port, uint32_t pin)
{
    set_field(&GPIO_MODER(port), pin, 2, GPIO_MODER_ANALOG);
}

void pins_connect(void)
{
    clock_enable(&RCC_AHB1ENR, RCC_AHB1ENR_GPIOA | RCC_AHB1ENR_GPIOB | RCC_AHB1ENR_GPIOC);

    connect_digital(GPIOA, 8, AF_TIM1_TIM2, GPIO_PUPDR_DOWN);     /* TIM1_CH1: burst */
    connect_digital(GPIOC, 6, AF_TIM8_TO_TIM11, GPIO_PUPDR_DOWN); /* TIM8_CH1: reference */
    connect_digital(GPIOB, 8, AF_TIM8_TO_TIM11, GPIO_PUPDR_DOWN); /* TIM10_CH1: shallow strobe */
    connect_digital(GPIOB, 9, AF_TIM8_TO_TIM11, GPIO_PUPDR_DOWN); /* TIM11_CH1: middle strobe */
    connect_digital(GPIOB, 10, AF_TIM1_TIM2, GPIO_PUPDR_DOWN);    /* TIM2_CH3: deep strobe */
    connect_digital(GPIOA, 2, AF_USART2, GPIO_PUPDR_UP);          /* USART2_TX */
    connect_digital(GPIOA, 3, AF_USART2, GPIO_PUPDR_UP);          /* USART2_RX */

    connect_analog(GPIOA, 0); /* ADC1_IN0: shallow gate */
    connect_analog(GPIOA, 1); /* ADC2_IN1: middle gate */
    connect_analog(GPIOC, 0); /* ADC3_IN10: deep gate */
}
