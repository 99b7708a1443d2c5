/* The registers of the STM32F446 that this port uses, and no others.
 *
 * Checked against ST's device header stm32f446xx.h (addresses and bits), ST's LL drivers (the
 * values of fields) and Arm's core_cm4.h. "Sources" in docs/board.md lists all that this port
 * rests on, and what it could not be checked against.
 */
#ifndef FB_REGISTERS_H
#define FB_REGISTERS_H

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define BIT(n) (UINT32_C(1) << (n))

/* Reset and clock control */
#define RCC_CR REGISTER(0x40023800)
#define RCC_CR_HSEON BIT(16)
#define RCC_CR_HSERDY BIT(17)
#define RCC_CR_HSEBYP BIT(18)
#define RCC_CR_CSSON BIT(19)
#define RCC_CR_PLLON BIT(24)
#define RCC_CR_PLLRDY BIT(25)
#define RCC_PLLCFGR REGISTER(0x40023804)
#define RCC_PLLCFGR_M(divisor) (divisor)
#define RCC_PLLCFGR_N(factor) ((factor) << 6)
#define RCC_PLLCFGR_P(divisor) (((divisor) / 2 - 1) << 16)
#define RCC_PLLCFGR_FROM_HSE BIT(22)
#define RCC_PLLCFGR_Q(divisor) ((divisor) << 24)
#define RCC_PLLCFGR_R(divisor) ((divisor) << 28)
#define RCC_CFGR REGISTER(0x40023808)
#define RCC_CFGR_SW_PLL 2u
#define RCC_CFGR_SWS_MASK (3u << 2)
#define RCC_CFGR_SWS_PLL (2u << 2)
#define RCC_CFGR_APB1_DIV4 (5u << 10)
#define RCC_CFGR_APB2_DIV2 (4u << 13)
#define RCC_AHB1ENR REGISTER(0x40023830)
#define RCC_AHB1ENR_GPIOA BIT(0)
#define RCC_AHB1ENR_GPIOB BIT(1)
#define RCC_AHB1ENR_GPIOC BIT(2)
#define RCC_APB1ENR REGISTER(0x40023840)
#define RCC_APB1ENR_TIM2 BIT(0)
#define RCC_APB1ENR_USART2 BIT(17)
#define RCC_APB1ENR_PWR BIT(28)
#define RCC_APB2ENR REGISTER(0x40023844)
#define RCC_APB2ENR_TIM1 BIT(0)
#define RCC_APB2ENR_TIM8 BIT(1)
#define RCC_APB2ENR_ADC1 BIT(8)
#define RCC_APB2ENR_ADC2 BIT(9)
#define RCC_APB2ENR_ADC3 BIT(10)
#define RCC_APB2ENR_TIM10 BIT(17)
#define RCC_APB2ENR_TIM11 BIT(18)
#define RCC_CSR REGISTER(0x40023874)
#define RCC_CSR_RMVF BIT(24)
#define RCC_CSR_IWDGRSTF BIT(29)

/* Power control and the flash interface */
#define PWR_CR REGISTER(0x40007000)
#define PWR_CR_VOS_SCALE1 (3u << 14)
#define PWR_CSR REGISTER(0x40007004)
#define PWR_CSR_VOSRDY BIT(14)
#define FLASH_ACR REGISTER(0x40023C00)
#define FLASH_ACR_LATENCY_MASK 15u
#define FLASH_ACR_ICEN BIT(9)
#define FLASH_ACR_DCEN BIT(10)

/* Pins */
#define GPIOA 0x40020000u
#define GPIOB 0x40020400u
#define GPIOC 0x40020800u
#define GPIO_MODER(port) REGISTER((port) + 0x00)
#define GPIO_MODER_ALTERNATE 2u
#define GPIO_MODER_ANALOG 3u
#define GPIO_OSPEEDR(port) REGISTER((port) + 0x08)
#define GPIO_OSPEEDR_MEDIUM 1u
#define GPIO_PUPDR(port) REGISTER((port) + 0x0C)
#define GPIO_PUPDR_UP 1u
#define GPIO_PUPDR_DOWN 2u
#define GPIO_AFR(port, pin) REGISTER((port) + 0x20 + (pin) / 8 * 4)

/* Timers */
#define TIM1 0x40010000u
#define TIM2 0x40000000u
#define TIM8 0x40010400u
#define TIM10 0x40014400u
#define TIM11 0x40014800u
#define TIM_CR1(timer) REGISTER((timer) + 0x00)
#define TIM_CR1_CEN BIT(0)
#define TIM_CR1_OPM BIT(3)
#define TIM_CR2(timer) REGISTER((timer) + 0x04)
#define TIM_CR2_TRGO_IS_CHANNEL_4 (7u << 4)
#define TIM_SMCR(timer) REGISTER((timer) + 0x08)
#define TIM_SMCR_START_ON_TRIGGER 6u
#define TIM_SMCR_TS_ITR1 (1u << 4) /* for both TIM1 and TIM8, ITR1 is TIM2's TRGO */
#define TIM_EGR(timer) REGISTER((timer) + 0x14)
#define TIM_EGR_UG BIT(0)
#define TIM_CCMR(timer, channel) REGISTER((timer) + 0x18 + ((channel) - 1) / 2 * 4)
#define TIM_CCMR_MODE(channel, mode) ((mode) << (4 + ((channel) - 1) % 2 * 8))
#define TIM_PWM1 6u /* high while the count is under CCR */
#define TIM_PWM2 7u /* low while the count is under CCR */
#define TIM_CCER(timer) REGISTER((timer) + 0x20)
#define TIM_CCER_ENABLE(channel) BIT(4 * ((channel) - 1))
#define TIM_CNT(timer) REGISTER((timer) + 0x24)
#define TIM_ARR(timer) REGISTER((timer) + 0x2C)
#define TIM_RCR(timer) REGISTER((timer) + 0x30)
#define TIM_CCR(timer, channel) REGISTER((timer) + 0x34 + 4 * ((channel) - 1))
#define TIM_BDTR(timer) REGISTER((timer) + 0x44)
#define TIM_BDTR_OSSI BIT(10)
#define TIM_BDTR_MOE BIT(15)

/* Analogue-to-digital converters */
#define ADC1 0x40012000u
#define ADC2 0x40012100u
#define ADC3 0x40012200u
#define ADC_CR2(adc) REGISTER((adc) + 0x08)
#define ADC_CR2_ADON BIT(0)
#define ADC_CR2_SWSTART BIT(30)
#define ADC_SMPR1(adc) REGISTER((adc) + 0x0C) /* channels 10 to 18, three bits each */
#define ADC_SMPR2(adc) REGISTER((adc) + 0x10) /* channels 0 to 9 */
#define ADC_SMPR_84_CYCLES 4u
#define ADC_SQR1(adc) REGISTER((adc) + 0x2C)
#define ADC_SQR1_ONE_CONVERSION 0u
#define ADC_SQR3(adc) REGISTER((adc) + 0x34)
#define ADC_DR(adc) REGISTER((adc) + 0x4C)
#define ADC_CCR REGISTER(0x40012304)
#define ADC_CCR_APB2_DIV4 (1u << 16)

/* The serial port */
#define USART2_IRQ 38
#define USART2_SR REGISTER(0x40004400)
#define USART_SR_ORE BIT(3)
#define USART_SR_RXNE BIT(5)
#define USART_SR_TC BIT(6)
#define USART_SR_TXE BIT(7)
#define USART2_DR REGISTER(0x40004404)
#define USART2_BRR REGISTER(0x40004408)
#define USART2_CR1 REGISTER(0x4000440C)
#define USART_CR1_RE BIT(2)
#define USART_CR1_TE BIT(3)
#define USART_CR1_RXNEIE BIT(5)
#define USART_CR1_TXEIE BIT(7)
#define USART_CR1_UE BIT(13)

/* The independent watchdog */
#define IWDG_KR REGISTER(0x40003000)
#define IWDG_KR_UNLOCK 0x5555u
#define IWDG_KR_RELOAD 0xAAAAu
#define IWDG_KR_START 0xCCCCu
#define IWDG_PR REGISTER(0x40003004)
#define IWDG_PR_DIV32 3u
#define IWDG_RLR REGISTER(0x40003008)

/* What stops while a debugger holds the core */
#define DBGMCU_APB1_FZ REGISTER(0xE0042008)
#define DBGMCU_APB1_FZ_TIM2 BIT(0)
#define DBGMCU_APB1_FZ_IWDG BIT(12)
#define DBGMCU_APB2_FZ REGISTER(0xE004200C)
#define DBGMCU_APB2_FZ_TIM10 BIT(17)
#define DBGMCU_APB2_FZ_TIM11 BIT(18)

/* The Cortex-M4 core */
#define SYSTICK_CTRL REGISTER(0xE000E010)
#define SYSTICK_CTRL_ENABLE BIT(0)
#define SYSTICK_CTRL_TICKINT BIT(1)
#define SYSTICK_CTRL_CORE_CLOCK BIT(2)
#define SYSTICK_LOAD REGISTER(0xE000E014)
#define SYSTICK_VAL REGISTER(0xE000E018)
#define NVIC_ISER(irq) REGISTER(0xE000E100 + (irq) / 32 * 4)
#define SCB_AIRCR REGISTER(0xE000ED0C)
#define SCB_AIRCR_RESET_SYSTEM (0x05FAu << 16 | BIT(2))

#endif
