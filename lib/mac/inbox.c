/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "mac/inbox.h"

#include "mac/ring.h"

enum { MAX_STRETCHES = 1024 };
static const int64_t NO_PACKET = INT64_MAX;

/* Bytes `start` to `end` - 1 have come. */
typedef struct {
    int64_t start, end;
    int64_t first_packet; /* the lowest offset in it at which a packet is known to start */
} stretch;

/* Stands before each packet that waits for the user. */
typedef struct {
    uint16_t length;
    bool after_gap, after_restart;
} label;

struct dstc_inbox {
    dstc_mac_counts *counts;

    uint8_t *stream;
    int64_t next;                     /* the offset of the next packet to cut */
    int64_t floor;                    /* bytes that are missing below it will never come */
    stretch stretches[MAX_STRETCHES]; /* in order, and with gaps between them */
    size_t stretch_count;
    label pending; /* the marks for the next packet */
    bool full;

    uint8_t *ready; /* a ring of labels and packets */
    int64_t ready_start, ready_end;
    dstc_mac_packet taken;
    uint8_t taken_bytes[DSTC_MAX_PACKET];
};

dstc_inbox *dstc_inbox_create(dstc_pool *pool, dstc_mac_counts *counts)
{
    dstc_inbox *self = DSTC_NEW(pool, dstc_inbox, 1);
    if (!self)
        return NULL;
    self->counts = counts;
    self->stream = DSTC_NEW(pool, uint8_t, DSTC_WINDOW);
    self->ready = DSTC_NEW(pool, uint8_t, DSTC_WINDOW);
    return self;
}

void dstc_inbox_start(dstc_inbox *self, uint32_t floor, bool after_restart)
{
    self->next = self->floor = floor;
    self->stretch_count = 0;
    self->pending = (label){.after_restart = after_restart};
    self->full = false;
}

/* Replaces stretches `first` to `last` - 1 with `count` unset ones. */
static void splice(dstc_inbox *self, size_t first, size_t last, size_t count)
{
    memmove(self->stretches + first + count, self->stretches + last,
            (self->stretch_count - last) * sizeof(stretch));
    self->stretch_count = self->stretch_count - (last - first) + count;
}

static bool note_stretch(dstc_inbox *self, stretch added)
{
    size_t first = 0;
    while (first < self->stretch_count && self->stretches[first].end < added.start)
        first++;
    size_t last = first;
    for (; last < self->stretch_count && self->stretches[last].start <= added.end; last++) {
        const stretch *old = &self->stretches[last];
        added = (stretch){DSTC_MIN(added.start, old->start), DSTC_MAX(added.end, old->end),
                          DSTC_MIN(added.first_packet, old->first_packet)};
    }
    /* The last place is kept for the bytes that are next in order, so a full list never sticks. */
    size_t limit = added.start <= self->next ? MAX_STRETCHES : MAX_STRETCHES - 1;
    if (first == last && self->stretch_count >= limit)
        return false;
    splice(self, first, last, 1);
    self->stretches[first] = added;
    return true;
}

static bool store_segment(dstc_inbox *self, const dstc_segment *segment)
{
    int64_t start = dstc_offset_unwrap(segment->offset, self->next);
    stretch added = {.start = DSTC_MAX(start, self->next),
                     .end = start + (int64_t)segment->length,
                     .first_packet = segment->first_packet == DSTC_NO_PACKET_START
                                         ? NO_PACKET
                                         : start + (int64_t)segment->first_packet};
    if (added.end <= self->next)
        return true;
    if (added.end > self->next + DSTC_WINDOW || !note_stretch(self, added))
        return false;
    dstc_ring_write(self->stream, added.start, segment->bytes + (added.start - start),
                    added.end - added.start);
    return true;
}

static void advance(dstc_inbox *self, int64_t offset)
{
    self->next = offset;
    size_t passed = 0;
    while (passed < self->stretch_count && self->stretches[passed].end <= offset)
        passed++;
    if (passed)
        splice(self, 0, passed, 0);
}

/* Where to go on when even the length of the next packet is lost. */
static int64_t next_known_packet(const dstc_inbox *self)
{
    for (size_t i = 0; i < self->stretch_count; i++) {
        int64_t start = self->stretches[i].first_packet;
        if (start > self->next && start != NO_PACKET)
            return start;
    }
    return NO_PACKET;
}

static bool make_ready(dstc_inbox *self, size_t length)
{
    if (self->ready_end - self->ready_start + sizeof(label) + length > DSTC_WINDOW)
        return false;
    self->pending.length = length;
    dstc_ring_write(self->ready, self->ready_end, (const uint8_t *)&self->pending, sizeof(label));
    self->ready_end += sizeof(label);
    self->pending = (label){0};

    size_t at = (uint64_t)(self->next + DSTC_LENGTH_PREFIX) % DSTC_WINDOW;
    size_t first = DSTC_MIN(length, DSTC_WINDOW - at);
    dstc_ring_write(self->ready, self->ready_end, self->stream + at, first);
    dstc_ring_write(self->ready, self->ready_end + (int64_t)first, self->stream, length - first);
    self->ready_end += (int64_t)length;
    self->counts->received++;
    self->counts->received_bytes += length;
    return true;
}

static void cut_packets(dstc_inbox *self)
{
    self->full = false;
    for (;;) {
        const stretch *front = self->stretches;
        int64_t have = self->stretch_count && front->start <= self->next ? front->end : self->next;
        bool length_known = have - self->next >= DSTC_LENGTH_PREFIX;
        uint8_t prefix[DSTC_LENGTH_PREFIX];
        dstc_ring_read(self->stream, self->next, prefix, sizeof prefix);
        size_t length = prefix[0] << 8 | prefix[1];
        int64_t end = self->next + DSTC_LENGTH_PREFIX + (int64_t)length;

        if (length_known && end <= have) {
            self->full = length && !make_ready(self, length);
            if (self->full)
                return;
            advance(self, end);
        } else if (self->next < self->floor) {
            int64_t following = length_known ? end : next_known_packet(self);
            advance(self, DSTC_MIN(following, self->floor));
            self->pending.after_gap = true;
        } else {
            return;
        }
    }
}

bool dstc_inbox_store(dstc_inbox *self, const dstc_parsed_frame *frame)
{
    int64_t floor = dstc_offset_unwrap(frame->header.floor, self->next);
    if (floor > self->next + DSTC_WINDOW)
        return false;
    self->floor = DSTC_MAX(self->floor, floor);
    bool stored = true;
    for (size_t i = 0; i < frame->segment_count; i++)
        stored &= store_segment(self, &frame->segments[i]);
    cut_packets(self);
    return stored;
}

uint32_t dstc_inbox_delivered(const dstc_inbox *self)
{
    return (uint32_t)self->next;
}

bool dstc_inbox_full(const dstc_inbox *self)
{
    return self->full;
}

const dstc_mac_packet *dstc_inbox_take(dstc_inbox *self)
{
    if (self->ready_start == self->ready_end)
        return NULL;
    label marks;
    dstc_ring_read(self->ready, self->ready_start, (uint8_t *)&marks, sizeof marks);
    self->ready_start += sizeof marks;
    dstc_ring_read(self->ready, self->ready_start, self->taken_bytes, marks.length);
    self->ready_start += marks.length;
    self->taken =
        (dstc_mac_packet){self->taken_bytes, marks.length, marks.after_gap, marks.after_restart};
    if (self->full)
        cut_packets(self);
    return &self->taken;
}
