/* Lets an ordinary C program run in emulator.c. Compile all with -Dmain=program_main.
 * The first line of the input is the program's one argument. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "registers.h"

#define REGISTER(address) (*(volatile uint8_t *)(address))
#define ABORTED 134

typedef char int_has_16_bits[sizeof(int) == 2 && sizeof(size_t) == 2 ? 1 : -1];

int program_main(int count, char **arguments);
#undef main

static int get(FILE *stream)
{
    return REGISTER(AT_END_REGISTER) ? _FDEV_EOF : REGISTER(DATA_REGISTER);
}

static int put(char byte, FILE *stream)
{
    REGISTER(DATA_REGISTER) = (uint8_t)byte;
    return 0;
}

/* avr-libc's own loops for ever. */
void abort(void)
{
    for (;;) {
        REGISTER(EXIT_REGISTER) = ABORTED;
    }
}

int main(void)
{
    static FILE stream = FDEV_SETUP_STREAM(put, get, _FDEV_SETUP_RW);
    stdin = stdout = &stream;

    char argument[16];
    fgets(argument, sizeof argument, stdin);
    argument[strcspn(argument, "\n")] = '\0';
    REGISTER(EXIT_REGISTER) = (uint8_t)program_main(2, (char *[]){"program", argument, NULL});
    return 0;
}
