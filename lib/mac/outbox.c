/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "mac/outbox.h"

#include "mac/ring.h"

enum { MAX_PACKETS = 1 << 15, MAX_LOST_PIECES = 1024 };

typedef struct {
    int64_t start; /* of its length prefix */
    int64_t accepted, arrived;
    uint16_t length;
    bool persistent, given_up;
} packet;

struct dstc_outbox {
    dstc_mac_counts *counts;
    unsigned retries;
    uint8_t *stream;
    int64_t floor, unsent, end; /* offsets, in rising order */

    /* Packets are numbered from 0 as they are accepted. One that is given up keeps its place until
     * the peer has skipped it, so the stream never runs more than a window ahead of the peer. */
    packet *packets;
    uint64_t oldest, unexpired;
    size_t unconfirmed;

    dstc_piece lost[MAX_LOST_PIECES]; /* by rising start */
    size_t lost_count;

    int64_t last_arrival;
    double total_delay;
};

dstc_outbox *dstc_outbox_create(dstc_pool *pool, dstc_mac_counts *counts, unsigned retries)
{
    dstc_outbox *self = DSTC_NEW(pool, dstc_outbox, 1);
    if (!self)
        return NULL;
    self->counts = counts;
    self->retries = retries;
    self->stream = DSTC_NEW(pool, uint8_t, DSTC_WINDOW);
    self->packets = DSTC_NEW(pool, packet, MAX_PACKETS);
    return self;
}

static packet *numbered(const dstc_outbox *self, uint64_t number)
{
    return &self->packets[number % MAX_PACKETS];
}

static int64_t end_of(const packet *item)
{
    return item->start + DSTC_LENGTH_PREFIX + item->length;
}

/* Also of the packet that will be accepted next. */
static int64_t start_of(const dstc_outbox *self, uint64_t number)
{
    return number < self->counts->accepted ? numbered(self, number)->start : self->end;
}

/* The number of the first packet that ends after `offset`. */
static uint64_t packet_at(const dstc_outbox *self, int64_t offset)
{
    uint64_t low = self->oldest, high = self->counts->accepted;
    while (low < high) {
        uint64_t middle = low + (high - low) / 2;
        if (end_of(numbered(self, middle)) > offset)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

/* The first offset from `offset` on that the peer still needs. */
static int64_t next_needed(const dstc_outbox *self, int64_t offset)
{
    uint64_t number = packet_at(self, offset);
    while (number < self->counts->accepted && numbered(self, number)->given_up)
        number++;
    return DSTC_MAX(offset, start_of(self, number));
}

/* Drops what is no longer needed from the front of both queues, and updates `settled`. */
static void trim(dstc_outbox *self)
{
    self->unsent = next_needed(self, self->unsent);
    size_t done = 0;
    for (; done < self->lost_count; done++) {
        dstc_piece *piece = &self->lost[done];
        piece->start = next_needed(self, piece->start);
        if (piece->start < piece->end)
            break;
    }
    self->lost_count -= done;
    memmove(self->lost, self->lost + done, self->lost_count * sizeof *self->lost);

    dstc_mac_counts *counts = self->counts;
    counts->settled = DSTC_MAX(counts->settled, self->oldest);
    while (counts->settled < counts->accepted && numbered(self, counts->settled)->given_up)
        counts->settled++;
}

static void give_up(dstc_outbox *self, packet *item)
{
    if (item->given_up)
        return;
    item->given_up = true;
    self->counts->given_up++;
    self->unconfirmed -= item->length;
}

bool dstc_outbox_has_room(const dstc_outbox *self)
{
    return self->counts->accepted - self->oldest < MAX_PACKETS &&
           self->end - start_of(self, self->oldest) <=
               DSTC_WINDOW - DSTC_LENGTH_PREFIX - DSTC_MAX_PACKET;
}

void dstc_outbox_add(dstc_outbox *self, const uint8_t *bytes, size_t length, bool persistent,
                     int64_t now)
{
    packet *item = numbered(self, self->counts->accepted++);
    *item = (packet){.start = self->end,
                     .accepted = now,
                     .arrived = now,
                     .length = length,
                     .persistent = persistent};
    const uint8_t prefix[DSTC_LENGTH_PREFIX] = {length >> 8, length & 0xFF};
    dstc_ring_write(self->stream, self->end, prefix, sizeof prefix);
    dstc_ring_write(self->stream, self->end + DSTC_LENGTH_PREFIX, bytes, length);
    self->end = end_of(item);
    self->counts->accepted_bytes += length;
    self->unconfirmed += length;
}

size_t dstc_outbox_waiting(const dstc_outbox *self)
{
    int64_t bytes = self->end - self->unsent;
    for (size_t i = 0; i < self->lost_count; i++)
        bytes += self->lost[i].end - self->lost[i].start;
    return bytes;
}

size_t dstc_outbox_unconfirmed(const dstc_outbox *self)
{
    return self->unconfirmed;
}

unsigned dstc_outbox_tries(const dstc_outbox *self)
{
    return self->lost_count ? self->lost[0].tries : 0;
}

size_t dstc_outbox_take(dstc_outbox *self, uint8_t *segment, size_t room, dstc_piece *piece)
{
    *piece = self->lost_count ? self->lost[0] : (dstc_piece){self->unsent, self->end, 0};
    if (room <= DSTC_SEGMENT_HEADER || piece->start == piece->end)
        return 0;
    int64_t most = DSTC_MIN(room - DSTC_SEGMENT_HEADER, DSTC_MAX_SEGMENT);
    piece->end = DSTC_MIN(piece->end, piece->start + most);
    piece->tries++;

    size_t first_packet = DSTC_NO_PACKET_START;
    for (uint64_t n = packet_at(self, piece->start); start_of(self, n) < piece->end; n++) {
        const packet *item = numbered(self, n);
        if (item->given_up)
            piece->end = item->start;
        else if (item->start >= piece->start && first_packet == DSTC_NO_PACKET_START)
            first_packet = item->start - piece->start;
    }
    dstc_segment header = {
        .offset = piece->start, .length = piece->end - piece->start, .first_packet = first_packet};
    dstc_segment_write(&header, segment);
    dstc_ring_read(self->stream, piece->start, segment + DSTC_SEGMENT_HEADER, header.length);

    if (self->lost_count)
        self->lost[0].start = piece->end;
    else
        self->unsent = piece->end;
    trim(self);
    return DSTC_SEGMENT_HEADER + header.length;
}

void dstc_outbox_arrived(dstc_outbox *self, const dstc_piece *piece, int64_t time)
{
    for (uint64_t n = packet_at(self, piece->start); start_of(self, n) < piece->end; n++)
        numbered(self, n)->arrived = DSTC_MAX(numbered(self, n)->arrived, time);
}

bool dstc_outbox_exhausted(const dstc_outbox *self, const dstc_piece *piece)
{
    return piece->tries > self->retries;
}

static void queue_again(dstc_outbox *self, const dstc_piece *piece)
{
    size_t at = self->lost_count;
    while (at && self->lost[at - 1].start > piece->start)
        at--;
    dstc_piece *neighbour = &self->lost[at ? at - 1 : 0];
    bool adjoins = at && neighbour->end == piece->start && neighbour->tries == piece->tries;
    /* A full list also sends the bytes between two pieces again, which costs only air time. */
    if (adjoins || self->lost_count == MAX_LOST_PIECES) {
        neighbour->start = DSTC_MIN(neighbour->start, piece->start);
        neighbour->end = DSTC_MAX(neighbour->end, piece->end);
        return;
    }
    memmove(self->lost + at + 1, self->lost + at, (self->lost_count++ - at) * sizeof *self->lost);
    self->lost[at] = *piece;
}

void dstc_outbox_lost(dstc_outbox *self, const dstc_piece *piece)
{
    if (dstc_outbox_exhausted(self, piece))
        for (uint64_t n = packet_at(self, piece->start); start_of(self, n) < piece->end; n++)
            if (!numbered(self, n)->persistent)
                give_up(self, numbered(self, n));
    queue_again(self, piece);
    trim(self);
}

int64_t dstc_outbox_floor(dstc_outbox *self, int64_t lowest_in_flight)
{
    int64_t lowest = DSTC_MIN(lowest_in_flight, self->unsent);
    if (self->lost_count)
        lowest = DSTC_MIN(lowest, self->lost[0].start);
    int64_t floor = start_of(self, packet_at(self, next_needed(self, lowest)));
    self->floor = DSTC_MAX(self->floor, floor);
    return self->floor;
}

void dstc_outbox_confirm(dstc_outbox *self, uint32_t delivered)
{
    int64_t offset = dstc_offset_unwrap(delivered, self->unsent);
    if (offset > self->unsent)
        return;
    for (uint64_t end = packet_at(self, offset); self->oldest < end; self->oldest++) {
        const packet *item = numbered(self, self->oldest);
        if (item->given_up)
            continue;
        self->counts->confirmed++;
        self->counts->confirmed_bytes += item->length;
        self->unconfirmed -= item->length;
        self->last_arrival = DSTC_MAX(self->last_arrival, item->arrived);
        self->total_delay += (double)(self->last_arrival - item->accepted);
    }
    trim(self);
}

void dstc_outbox_expire(dstc_outbox *self, int64_t time)
{
    self->unexpired = DSTC_MAX(self->unexpired, self->oldest);
    for (; self->unexpired < self->counts->accepted; self->unexpired++) {
        packet *item = numbered(self, self->unexpired);
        if (item->accepted >= time)
            break;
        if (!item->persistent)
            give_up(self, item);
    }
    trim(self);
}

void dstc_outbox_restart(dstc_outbox *self)
{
    for (; start_of(self, self->oldest) < self->unsent; self->oldest++)
        give_up(self, numbered(self, self->oldest));
    trim(self);
}

double dstc_outbox_total_delay(const dstc_outbox *self)
{
    return self->total_delay;
}
