#include "message.h"

/* Each layout is written once, as a walk over its fields that either reads or writes them. */
typedef struct {
    uint8_t *payload;
    size_t length; /* of the payload; every message fits in FB_PAYLOAD_MAX */
    size_t at;     /* goes past length if the payload is too short */
    bool reading;  /* from the payload into the fields; otherwise no field is changed */
} cursor;

static uint8_t take(cursor *c)
{
    const size_t at = c->at++;
    return at < c->length ? c->payload[at] : 0;
}

static void u8(cursor *c, uint8_t *field)
{
    if (c->reading) {
        *field = take(c);
    } else {
        c->payload[c->at++] = *field;
    }
}

static void u16(cursor *c, uint16_t *field)
{
    if (c->reading) {
        const uint16_t low = take(c);
        *field = (uint16_t)((uint16_t)take(c) << 8 | low);
    } else {
        uint8_t *const to = c->payload + c->at;
        const uint16_t value = *field;
        c->at += 2;
        to[0] = (uint8_t)value;
        to[1] = (uint8_t)(value >> 8);
    }
}

static void u32(cursor *c, uint32_t *field)
{
    uint16_t low = c->reading ? 0 : (uint16_t)*field;
    uint16_t high = c->reading ? 0 : (uint16_t)(*field >> 16);
    u16(c, &low);
    u16(c, &high);
    if (c->reading) {
        *field = (uint32_t)high << 16 | low;
    }
}

static bool walk_status(cursor *c, fb_status *status)
{
    u8(c, &status->gate);
    for (size_t gate = 0; gate < FB_GATE_COUNT; gate++) {
        u8(c, &status->quality_pct[gate]);
    }
    for (size_t gate = 0; gate < FB_GATE_COUNT; gate++) {
        u16(c, &status->clipped[gate]);
    }
    u32(c, &status->overruns);
    u32(c, &status->unsent_frames);
    u32(c, &status->rejected_frames);
    return status->gate < FB_GATE_COUNT;
}

static bool walk_samples(cursor *c, fb_samples *samples)
{
    u32(c, &samples->index);
    u8(c, &samples->gate);
    u8(c, &samples->gate_count);
    if (samples->gate_count != 1 && samples->gate_count != FB_GATE_COUNT) {
        return false;
    }
    for (size_t row = 0; row < samples->gate_count; row++) {
        for (size_t i = 0; i < FB_BLOCK_SAMPLES; i++) {
            u16(c, (uint16_t *)&samples->values[row][i]);
        }
    }
    return samples->gate < FB_GATE_COUNT;
}

/* Returns false for an unknown type, or for a field that its reader could not safely use. */
static bool walk(cursor *c, fb_message *message)
{
    u8(c, &message->type);
    switch (message->type) {
    case FB_HELLO:
    case FB_STOP:
    case FB_KEEP_ALIVE:
        u8(c, &message->as.hello.tag);
        return true;
    case FB_START:
        u8(c, &message->as.start.tag);
        u8(c, &message->as.start.gate);
        u8(c, &message->as.start.gate_count);
        return true;
    case FB_SET_BAUD:
        u8(c, &message->as.set_baud.tag);
        u32(c, &message->as.set_baud.baud);
        return true;
    case FB_IDENTITY:
        u8(c, &message->as.identity.tag);
        u8(c, &message->as.identity.level);
        u8(c, &message->as.identity.faults);
        u32(c, &message->as.identity.max_baud);
        u32(c, &message->as.identity.index);
        return true;
    case FB_REPLY:
        u8(c, &message->as.reply.tag);
        u8(c, &message->as.reply.result);
        u32(c, &message->as.reply.index);
        return true;
    case FB_STATUS:
        return walk_status(c, &message->as.status);
    case FB_SAMPLES:
        return walk_samples(c, &message->as.samples);
    case FB_TWIN:
        u8(c, &message->as.twin.gate);
        return message->as.twin.gate < FB_GATE_COUNT;
    default:
        return false;
    }
}

size_t fb_message_encode(const fb_message *message, uint8_t frame[FB_FRAME_MAX])
{
    cursor c = {frame + FB_PAYLOAD_START, FB_PAYLOAD_MAX, 0, false};
    return walk(&c, (fb_message *)message) ? fb_frame_seal(frame, c.at) : 0;
}

size_t fb_message_decode(fb_frame_reader *reader, const uint8_t *bytes, size_t n,
                         fb_message *message)
{
    for (size_t i = 0; i < n; i++) {
        cursor c = {NULL, 0, 0, true};
        c.length = fb_frame_read(reader, bytes[i], &c.payload);
        if (c.length > 0) {
            if (walk(&c, message) && c.at == c.length) {
                return i + 1;
            }
            reader->rejected++;
        }
    }
    message->type = FB_NO_MESSAGE;
    return n;
}
