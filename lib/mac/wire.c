/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "mac/wire.h"

enum { VERSION = 1 };
enum { HAS_ACK = 1, HAS_ADVICE = 2, FULL = 4, REPEATS = 8 };
enum { BASE_BYTES = 14, ACK_BYTES = 6, ADVICE_BYTES = 7, OFFSET_BYTES = 3 };
enum { COUNT_BITS = 4, BACKLOG_BITS = 6 };

uint32_t dstc_control_pack(const dstc_control *control, dstc_end sender)
{
    const dstc_grant *grant = &control->grant;
    uint32_t rest = sender == DSTC_END_SOURCE
                        ? grant->pairs << 2 | grant->halves << 1 | grant->delayed
                        : control->request.relay << BACKLOG_BITS | control->request.backlog;
    return rest << COUNT_BITS | control->count % DSTC_BURST_COUNTS;
}

dstc_control dstc_control_unpack(uint32_t bits, dstc_end sender)
{
    dstc_control control = {.count = bits % DSTC_BURST_COUNTS};
    uint32_t rest = bits >> COUNT_BITS;
    if (sender == DSTC_END_SOURCE)
        control.grant = (dstc_grant){.pairs = (rest >> 2) % (1U << DSTC_GRANT_PAIRS),
                                     .halves = rest >> 1 & 1,
                                     .delayed = rest & 1};
    else
        control.request = (dstc_request){.backlog = rest % (1U << BACKLOG_BITS),
                                         .relay = rest >> BACKLOG_BITS & 1};
    return control;
}

/* Numbers are big-endian. */
static void put(uint8_t **at, uint32_t value, unsigned bytes)
{
    while (bytes--)
        *(*at)++ = (uint8_t)(value >> 8 * bytes);
}

static void put_share(uint8_t **at, float share)
{
    put(at, (uint32_t)lrintf(share * UINT8_MAX), 1);
}

size_t dstc_header_size(const dstc_frame_header *header)
{
    return BASE_BYTES + (header->has_ack ? ACK_BYTES + header->ack.size : 0) +
           (header->has_advice ? DSTC_PATHS * ADVICE_BYTES : 0);
}

void dstc_header_write(const dstc_frame_header *header, uint8_t *frame)
{
    uint8_t *at = frame;
    put(&at,
        VERSION << 4 | header->has_ack * HAS_ACK | header->has_advice * HAS_ADVICE |
            header->full * FULL | header->repeats * REPEATS,
        1);
    put(&at, header->epoch, 4);
    put(&at, header->peer_epoch, 4);
    put(&at, header->serial, 2);
    put(&at, header->floor, OFFSET_BYTES);
    if (header->has_ack) {
        put(&at, header->ack.delivered, OFFSET_BYTES);
        put(&at, header->ack.newest, 2);
        put(&at, header->ack.size, 1);
        memcpy(at, header->ack.bitmap, header->ack.size);
        at += header->ack.size;
    }
    for (unsigned path = 0; header->has_advice && path < DSTC_PATHS; path++) {
        const dstc_advice *advice = &header->advice[path];
        put(&at, advice->best, 1);
        put(&at, advice->safe, 1);
        put(&at, advice->trial, 1);
        put_share(&at, advice->yield);
        put_share(&at, advice->best_passes);
        put_share(&at, advice->safe_passes);
        put_share(&at, advice->safest_passes);
    }
}

void dstc_segment_write(const dstc_segment *segment, uint8_t *at)
{
    put(&at, segment->length, 2);
    put(&at, segment->offset, OFFSET_BYTES);
    put(&at, segment->first_packet, 2);
}

typedef struct {
    const uint8_t *at;
    size_t left;
    bool overrun;
} reader;

/* NULL, and an overrun, if so many bytes are not left. */
static const uint8_t *take(reader *in, size_t bytes)
{
    if (bytes > in->left) {
        in->overrun = true;
        return NULL;
    }
    in->left -= bytes;
    in->at += bytes;
    return in->at - bytes;
}

static uint32_t get(reader *in, unsigned bytes)
{
    const uint8_t *at = take(in, bytes);
    uint32_t value = 0;
    for (unsigned i = 0; at && i < bytes; i++)
        value = value << 8 | at[i];
    return value;
}

static float get_share(reader *in)
{
    return (float)get(in, 1) / UINT8_MAX;
}

static bool parse_ack(reader *in, dstc_ack *ack)
{
    ack->delivered = get(in, OFFSET_BYTES);
    ack->newest = get(in, 2);
    ack->size = get(in, 1);
    const uint8_t *bitmap = take(in, ack->size);
    if (!bitmap || ack->size > DSTC_MAX_BITMAP)
        return false;
    memcpy(ack->bitmap, bitmap, ack->size);
    return true;
}

static void parse_advice(reader *in, dstc_advice *advice)
{
    advice->best = get(in, 1);
    advice->safe = get(in, 1);
    advice->trial = get(in, 1);
    advice->yield = get_share(in);
    advice->best_passes = get_share(in);
    advice->safe_passes = get_share(in);
    advice->safest_passes = get_share(in);
}

static bool parse_segments(reader *in, dstc_parsed_frame *parsed)
{
    while (in->left > DSTC_SEGMENT_HEADER) {
        dstc_segment segment = {.length = get(in, 2)};
        if (!segment.length)
            break;
        segment.offset = get(in, OFFSET_BYTES);
        segment.first_packet = get(in, 2);
        segment.bytes = take(in, segment.length);
        if (!segment.bytes || parsed->segment_count == DSTC_MAX_SEGMENTS ||
            (segment.first_packet >= segment.length &&
             segment.first_packet != DSTC_NO_PACKET_START))
            return false;
        parsed->segments[parsed->segment_count++] = segment;
    }
    return true;
}

bool dstc_frame_parse(const uint8_t *frame, size_t size, dstc_parsed_frame *parsed)
{
    reader in = {.at = frame, .left = size};
    uint32_t flags = get(&in, 1);
    dstc_frame_header *header = &parsed->header;
    *header = (dstc_frame_header){.has_ack = flags & HAS_ACK,
                                  .has_advice = flags & HAS_ADVICE,
                                  .full = flags & FULL,
                                  .repeats = flags & REPEATS};
    parsed->segment_count = 0;
    header->epoch = get(&in, 4);
    header->peer_epoch = get(&in, 4);
    header->serial = get(&in, 2);
    header->floor = get(&in, OFFSET_BYTES);
    if (flags >> 4 != VERSION || !header->epoch ||
        (header->has_ack && !parse_ack(&in, &header->ack)))
        return false;
    for (unsigned path = 0; header->has_advice && path < DSTC_PATHS; path++)
        parse_advice(&in, &header->advice[path]);
    return !in.overrun && parse_segments(&in, parsed);
}

int64_t dstc_offset_unwrap(uint32_t offset, int64_t near)
{
    const uint32_t span = 1U << 8 * OFFSET_BYTES;
    return near + (int64_t)((offset - (uint32_t)near + span / 2) % span) - span / 2;
}
