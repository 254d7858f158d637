/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dstc/file.h"

#include "traffic/wire.h"

enum { MARK = 0xd1 }; /* 0xd0 marks the format, and the low four bits are its version */

uint64_t dstc_file_packets(const dstc_file *file)
{
    if (file->payload <= DSTC_FILE_HEADER || file->size > DSTC_FILE_MAX_SIZE)
        return 0;
    return file->size == 0 ? 1 : 1 + (file->size - 1) / (file->payload - DSTC_FILE_HEADER);
}

uint64_t dstc_file_offset(const dstc_file *file, uint64_t index)
{
    return index < dstc_file_packets(file) ? index * (file->payload - DSTC_FILE_HEADER)
                                           : file->size;
}

static size_t bytes_in(const dstc_file *file, uint64_t index)
{
    return (size_t)(dstc_file_offset(file, index + 1) - dstc_file_offset(file, index));
}

size_t dstc_file_make_packet(const dstc_file *file, uint32_t index, const uint8_t *bytes,
                             uint8_t *packet)
{
    dstc_put_field(&packet, MARK, 1);
    dstc_put_field(&packet, file->size, 5);
    memcpy(packet, file->digest, DSTC_FILE_DIGEST);
    packet += DSTC_FILE_DIGEST;
    dstc_put_field(&packet, index, 4);
    const size_t count = bytes_in(file, index);
    if (count > 0)
        memcpy(packet, bytes, count);
    return DSTC_FILE_HEADER + count;
}

bool dstc_file_read_packet(const uint8_t *packet, size_t length, size_t payload, dstc_file *file,
                           uint32_t *index)
{
    if (length < DSTC_FILE_HEADER || dstc_get_field(&packet, 1) != MARK)
        return false;
    *file = (dstc_file){.size = dstc_get_field(&packet, 5), .payload = payload};
    memcpy(file->digest, packet, DSTC_FILE_DIGEST);
    packet += DSTC_FILE_DIGEST;
    *index = (uint32_t)dstc_get_field(&packet, 4);
    return *index < dstc_file_packets(file) && length == DSTC_FILE_HEADER + bytes_in(file, *index);
}

typedef struct {
    uint64_t first, end;
} run;

struct dstc_file_progress {
    uint64_t packets, count;
    run *runs; /* of packets that have arrived, in order, with a gap after each */
    size_t run_count, capacity;
};

dstc_file_progress *dstc_file_progress_create(const dstc_file *file, dstc_error *error)
{
    dstc_file_progress *self = calloc(1, sizeof *self);
    if (self)
        self->packets = dstc_file_packets(file);
    else
        dstc_fail_system(error, "out of memory");
    return self;
}

void dstc_file_progress_destroy(dstc_file_progress *self)
{
    if (self)
        free(self->runs);
    free(self);
}

/* The first run that ends at `index` or later. */
static size_t run_reaching(const dstc_file_progress *self, uint64_t index)
{
    size_t low = 0, high = self->run_count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (self->runs[middle].end < index)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool dstc_file_progress_add(dstc_file_progress *self, uint64_t first, uint64_t end,
                            dstc_error *error)
{
    run added = {first, DSTC_MIN(end, self->packets)};
    if (added.first >= added.end)
        return true;
    if (self->run_count == self->capacity) {
        const size_t capacity = 2 * self->capacity + 16;
        run *runs = realloc(self->runs, capacity * sizeof *runs);
        if (!runs)
            return dstc_fail_system(error, "out of memory");
        self->runs = runs;
        self->capacity = capacity;
    }
    const size_t place = run_reaching(self, first);
    size_t after = place; /* the runs before it touch the new one, and merge with it */
    for (; after < self->run_count && self->runs[after].first <= added.end; after++) {
        const run old = self->runs[after];
        added = (run){DSTC_MIN(added.first, old.first), DSTC_MAX(added.end, old.end)};
        self->count -= old.end - old.first;
    }
    memmove(self->runs + place + 1, self->runs + after, (self->run_count - after) * sizeof(run));
    self->runs[place] = added;
    self->run_count = self->run_count + 1 - (after - place);
    self->count += added.end - added.first;
    return true;
}

uint64_t dstc_file_progress_count(const dstc_file_progress *self)
{
    return self->count;
}

bool dstc_file_progress_gap(const dstc_file_progress *self, uint64_t *first, uint64_t *end)
{
    size_t next = run_reaching(self, *first);
    if (next < self->run_count && self->runs[next].first <= *first)
        *first = self->runs[next++].end;
    *end = next < self->run_count ? self->runs[next].first : self->packets;
    return *first < *end;
}
