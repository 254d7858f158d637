/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "mac/arq.h"

/* A retry through the relays takes up to four turnarounds and the wait for a grant. So many frames
 * let a saturated link go on while one of them is tried several times. */
enum { FRAMES_PER_TURNAROUND_SLOT = 24, SPARE_FRAMES = 40, MAX_OPEN_FRAMES = 4096 };
enum { RECORDED_FRAMES = 8 * DSTC_MAX_BITMAP };
enum { BYTES_BESIDE_BITMAP = 40 }; /* of the longest header, and one segment's, about */

struct dstc_arq {
    const dstc_mac_setup *setup;
    dstc_outbox *outbox;
    size_t bitmap_bits; /* the most that either end reports */

    /* The first `open` await an acknowledgement, oldest first. The last is never open. */
    dstc_sent_frame **frames;
    size_t open, capacity;
    uint16_t serial; /* of the next frame */

    bool any_received;
    uint16_t newest;
    bool stored[RECORDED_FRAMES]; /* by serial number */
};

dstc_arq *dstc_arq_create(dstc_pool *pool, const dstc_mac_setup *setup, dstc_outbox *outbox)
{
    dstc_arq *self = DSTC_NEW(pool, dstc_arq, 1);
    if (!self)
        return NULL;
    self->setup = setup;
    self->outbox = outbox;
    size_t wanted = FRAMES_PER_TURNAROUND_SLOT * setup->turnaround_slots + SPARE_FRAMES;
    size_t smallest = SIZE_MAX,
           largest = DSTC_MAX(setup->largest, setup->modes[setup->safest].bytes);
    for (unsigned m = 0; m < setup->config.mode_count; m++)
        if (dstc_mode_usable(setup, m))
            smallest = DSTC_MIN(smallest, setup->modes[m].bytes);
    size_t bitmap = DSTC_MIN(wanted / 8, (smallest - BYTES_BESIDE_BITMAP) / 2);
    self->bitmap_bits = 8 * DSTC_MIN(bitmap, DSTC_MAX_BITMAP);
    size_t windows = 4 * DSTC_WINDOW / largest; /* frames that four windows would fill */
    self->capacity = DSTC_MIN(wanted, DSTC_MIN(MAX_OPEN_FRAMES, DSTC_MAX(windows, SPARE_FRAMES)));

    size_t count = self->capacity + 1;
    self->frames = DSTC_NEW(pool, dstc_sent_frame *, count);
    dstc_sent_frame *frames = DSTC_NEW(pool, dstc_sent_frame, count);
    uint8_t *bytes = DSTC_NEW(pool, uint8_t, count * largest);
    for (size_t i = 0; dstc_pool_ok(pool) && i < count; i++) {
        self->frames[i] = &frames[i];
        frames[i].bytes = bytes + i * largest;
    }
    return self;
}

bool dstc_arq_has_room(const dstc_arq *self)
{
    return self->open < self->capacity;
}

static int64_t lowest_in_flight(const dstc_arq *self)
{
    int64_t lowest = INT64_MAX;
    for (size_t i = 0; i < self->open; i++)
        for (size_t p = 0; p < self->frames[i]->piece_count; p++)
            lowest = DSTC_MIN(lowest, self->frames[i]->pieces[p].start);
    return lowest;
}

dstc_sent_frame *dstc_arq_make(dstc_arq *self, dstc_frame_header *header, unsigned mode, bool data)
{
    dstc_sent_frame *frame = self->frames[self->open];
    *frame = (dstc_sent_frame){.serial = self->serial++, .mode = mode, .bytes = frame->bytes};
    header->serial = frame->serial;
    header->floor = dstc_outbox_floor(self->outbox, lowest_in_flight(self));

    size_t size = self->setup->modes[mode].bytes, used = dstc_header_size(header);
    while (data && dstc_arq_has_room(self) && frame->piece_count < DSTC_MAX_SEGMENTS) {
        dstc_piece *piece = &frame->pieces[frame->piece_count];
        size_t taken = dstc_outbox_take(self->outbox, frame->bytes + used, size - used, piece);
        if (!taken)
            break;
        used += taken;
        frame->piece_count++;
        header->repeats |= piece->tries > 1;
    }
    dstc_header_write(header, frame->bytes);
    memset(frame->bytes + used, 0, size - used);
    frame->filled = size - used <= DSTC_SEGMENT_HEADER;
    self->open += frame->piece_count > 0;
    return frame;
}

void dstc_arq_sent(dstc_arq *self, dstc_sent_frame *frame, int64_t time, bool relayed)
{
    const dstc_mac_config *config = &self->setup->config;
    for (size_t p = 0; frame->copies && p < frame->piece_count; p++)
        frame->pieces[p].tries++;
    frame->copies++;
    frame->failed = false;
    frame->arrival = time + config->slot + (relayed ? config->turnaround : 0);
}

static void close_frame(dstc_arq *self, size_t index)
{
    dstc_sent_frame *frame = self->frames[index];
    for (self->open--; index < self->open; index++)
        self->frames[index] = self->frames[index + 1];
    self->frames[self->open] = frame;
}

static void recut(dstc_arq *self, size_t index)
{
    const dstc_sent_frame *frame = self->frames[index];
    for (size_t p = 0; p < frame->piece_count; p++)
        dstc_outbox_lost(self->outbox, &frame->pieces[p]);
    close_frame(self, index);
}

void dstc_arq_recut(dstc_arq *self, dstc_sent_frame *frame)
{
    size_t index = 0;
    while (self->frames[index] != frame)
        index++;
    recut(self, index);
}

static bool may_repeat(const dstc_arq *self, const dstc_sent_frame *frame)
{
    /* The peer's bitmap must still reach back to it when the next acknowledgements are made. */
    size_t age = (uint16_t)(self->serial - frame->serial);
    if (!self->setup->config.combining || age > self->bitmap_bits * 3 / 4)
        return false;
    for (size_t p = 0; p < frame->piece_count; p++)
        if (dstc_outbox_exhausted(self->outbox, &frame->pieces[p]))
            return false;
    return true;
}

dstc_sent_frame *dstc_arq_failed(dstc_arq *self)
{
    dstc_sent_frame *oldest = NULL;
    for (size_t i = 0; i < self->open;) {
        dstc_sent_frame *frame = self->frames[i];
        if (frame->failed && !may_repeat(self, frame)) {
            recut(self, i);
            continue;
        }
        if (frame->failed && !oldest)
            oldest = frame;
        i++;
    }
    return oldest;
}

size_t dstc_arq_failed_count(const dstc_arq *self)
{
    size_t count = 0;
    for (size_t i = 0; i < self->open; i++)
        count += self->frames[i]->failed;
    return count;
}

static bool acknowledges(const dstc_ack *ack, uint16_t serial)
{
    size_t age = (uint16_t)(ack->newest - serial);
    return age < 8 * ack->size && ack->bitmap[age / 8] >> age % 8 & 1;
}

void dstc_arq_acknowledge(dstc_arq *self, const dstc_ack *ack, int64_t made_for)
{
    /* A burst is made less than a turnaround ahead, from all that had arrived by then. */
    const dstc_mac_config *config = &self->setup->config;
    int64_t known_until = made_for - config->turnaround + config->slot / 2;
    for (size_t i = 0; i < self->open;) {
        dstc_sent_frame *frame = self->frames[i];
        if (acknowledges(ack, frame->serial)) {
            for (size_t p = 0; p < frame->piece_count; p++)
                dstc_outbox_arrived(self->outbox, &frame->pieces[p], frame->arrival);
            close_frame(self, i);
        } else {
            frame->failed |= frame->arrival <= known_until;
            i++;
        }
    }
    dstc_outbox_confirm(self->outbox, ack->delivered);
}

void dstc_arq_recall(dstc_arq *self)
{
    while (self->open) {
        dstc_sent_frame *frame = self->frames[0];
        for (size_t p = 0; !frame->failed && p < frame->piece_count; p++)
            frame->pieces[p].tries--;
        recut(self, 0);
    }
}

dstc_frame_order dstc_arq_order(const dstc_arq *self, uint16_t serial)
{
    uint16_t age = self->newest - serial;
    if (!self->any_received || age > INT16_MAX)
        return DSTC_FRAME_NEWEST;
    bool known = age == 0 || age >= RECORDED_FRAMES || self->stored[serial % RECORDED_FRAMES];
    return known ? DSTC_FRAME_DUPLICATE : DSTC_FRAME_LATE;
}

void dstc_arq_received(dstc_arq *self, uint16_t serial, bool stored)
{
    if (dstc_arq_order(self, serial) == DSTC_FRAME_NEWEST) {
        size_t skipped = (uint16_t)(serial - self->newest);
        for (size_t age = 0; age < DSTC_MIN(skipped, RECORDED_FRAMES); age++)
            self->stored[(serial - age) % RECORDED_FRAMES] = false;
        self->newest = serial;
        self->any_received = true;
    }
    self->stored[serial % RECORDED_FRAMES] = stored;
}

bool dstc_arq_report(const dstc_arq *self, dstc_ack *ack)
{
    *ack = (dstc_ack){.newest = self->newest};
    for (size_t age = 0; age < self->bitmap_bits; age++)
        if (self->stored[(self->newest - age) % RECORDED_FRAMES]) {
            ack->bitmap[age / 8] |= 1U << age % 8;
            ack->size = age / 8 + 1;
        }
    return self->any_received;
}

void dstc_arq_forget_received(dstc_arq *self)
{
    self->any_received = false;
    memset(self->stored, 0, sizeof self->stored);
}
