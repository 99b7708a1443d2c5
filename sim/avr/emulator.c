/* `emulator ELF` runs a program on simavr's ATmega1284P, whose `int` has 16 bits.
 * The program is linked with streams.c, and gets this one's standard streams and exit status. */
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <simavr/sim_io.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "registers.h"

#define CRASHED 125

static FILE *output;

static uint8_t at_end(avr_t *avr, avr_io_addr_t address, void *context)
{
    return ungetc(getchar(), stdin) == EOF;
}

static uint8_t get(avr_t *avr, avr_io_addr_t address, void *context)
{
    return (uint8_t)getchar();
}

static void put(avr_t *avr, avr_io_addr_t address, uint8_t byte, void *context)
{
    putc(byte, output);
}

static void leave(avr_t *avr, avr_io_addr_t address, uint8_t status, void *context)
{
    exit(status);
}

int main(int count, char **arguments)
{
    /* simavr prints its own remarks on standard output. */
    output = fdopen(dup(STDOUT_FILENO), "wb");
    dup2(STDERR_FILENO, STDOUT_FILENO);

    static elf_firmware_t program;
    if (count != 2 || elf_read_firmware(arguments[1], &program) != 0) {
        fputs("usage: emulator ELF\n", stderr);
        return 2;
    }
    avr_t *avr = avr_make_mcu_by_name("atmega1284p");
    avr_init(avr);
    avr_load_firmware(avr, &program);
    avr_register_io_read(avr, AT_END_REGISTER, at_end, NULL);
    avr_register_io_read(avr, DATA_REGISTER, get, NULL);
    avr_register_io_write(avr, DATA_REGISTER, put, NULL);
    avr_register_io_write(avr, EXIT_REGISTER, leave, NULL);

    while (avr_run(avr) == cpu_Running) {
    }
    return CRASHED;
}
