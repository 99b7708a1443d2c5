/* The messages between host and board, and their one codec. See docs/protocol.md. */
#ifndef FB_MESSAGE_H
#define FB_MESSAGE_H

#include "frame.h"
#include "protocol.h"

/* Not on the wire: fb_message_decode found no message. */
#define FB_NO_MESSAGE 0x00
/* Commands, from the host. The answer to each repeats its tag. */
#define FB_HELLO 0x01
#define FB_START 0x02
#define FB_STOP 0x03
#define FB_SET_BAUD 0x04
#define FB_KEEP_ALIVE 0x05
/* From the board. */
#define FB_IDENTITY 0x81
#define FB_REPLY 0x82
#define FB_STATUS 0x83
#define FB_SAMPLES 0x84
#define FB_TWIN 0x85

#define FB_GATE_AUTO 0xFF

/* A reply's result. */
#define FB_DONE 0
#define FB_REFUSED 1
#define FB_NO_SESSION 2 /* no hello since the board was reset, or since the host went quiet */

typedef struct {
    uint8_t tag;
} fb_bare_command;

typedef struct {
    uint8_t tag;
    uint8_t gate;       /* a fixed one, or FB_GATE_AUTO */
    uint8_t gate_count; /* to send: 1 for the selected gate, or FB_GATE_COUNT */
} fb_start;

typedef struct {
    uint8_t tag;
    uint32_t baud;
} fb_set_baud;

/* This and hello never change, so that ends of any two levels can tell that they differ. */
typedef struct {
    uint8_t tag;
    uint8_t level;
    uint8_t faults;
    uint32_t max_baud;
    uint32_t index; /* samples since the board was reset */
} fb_identity;

typedef struct {
    uint8_t tag;
    uint8_t result;
    uint32_t index; /* the sample at which streaming last began or ended */
} fb_reply;

typedef struct {
    uint8_t gate;
    uint8_t quality_pct[FB_GATE_COUNT];
    uint16_t clipped[FB_GATE_COUNT]; /* input samples at either rail since the last status */
    uint32_t overruns;               /* blocks that the main loop was too late for */
    uint32_t unsent_frames;          /* frames that found the transmit queue full */
    uint32_t rejected_frames;        /* damaged frames that the board received */
} fb_status;

typedef struct {
    uint32_t index; /* of the first sample */
    uint8_t gate;   /* the selected one */
    uint8_t gate_count;
    int16_t values[FB_GATE_COUNT][FB_BLOCK_SAMPLES]; /* the first gate_count rows */
} fb_samples;

typedef struct {
    uint8_t gate; /* one that holds a second fetal heart */
} fb_twin;

typedef struct {
    uint8_t type;
    union {
        fb_bare_command hello, stop, keep_alive;
        fb_start start;
        fb_set_baud set_baud;
        fb_identity identity;
        fb_reply reply;
        fb_status status;
        fb_samples samples;
        fb_twin twin;
    } as;
} fb_message;

/* Writes the message's frame and returns its size, or 0 if it is no valid message. */
size_t fb_message_encode(const fb_message *message, uint8_t frame[FB_FRAME_MAX]);

/* Reads up to the end of the next valid message, or all n bytes, and returns how many it read.
 * In the second case the type is FB_NO_MESSAGE. A frame with no message counts as rejected. */
size_t fb_message_decode(fb_frame_reader *reader, const uint8_t *bytes, size_t n,
                         fb_message *message);

#endif
