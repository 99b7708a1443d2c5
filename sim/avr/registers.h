/* How a program reaches emulator.c: through the chip's three general-purpose I/O registers. */
#ifndef FB_AVR_REGISTERS_H
#define FB_AVR_REGISTERS_H

#define AT_END_REGISTER 0x3E /* reads 1 at the end of the input */
#define DATA_REGISTER 0x4A   /* reads a byte of input, or writes a byte of output */
#define EXIT_REGISTER 0x4B   /* takes the exit status */

#endif
