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
    dstc_file_progress *progress = calloc(1, sizeof *progress);
    if (progress)
        progress->packets = dstc_file_packets(file);
    else
        dstc_fail_system(error, "out of memory");
    return progress;
}

void dstc_file_progress_destroy(dstc_file_progress *progress)
{
    if (progress)
        free(progress->runs);
    free(progress);
}

/* The first run that ends at `index` or later. */
static size_t run_reaching(const dstc_file_progress *progress, uint64_t index)
{
    size_t low = 0, high = progress->run_count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (progress->runs[middle].end < index)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool dstc_file_progress_add(dstc_file_progress *progress, uint64_t first, uint64_t end,
                            dstc_error *error)
{
    run added = {first, DSTC_MIN(end, progress->packets)};
    if (added.first >= added.end)
        return true;
    if (progress->run_count == progress->capacity) {
        const size_t capacity = 2 * progress->capacity + 16;
        run *runs = realloc(progress->runs, capacity * sizeof *runs);
        if (!runs)
            return dstc_fail_system(error, "out of memory");
        progress->runs = runs;
        progress->capacity = capacity;
    }
    const size_t place = run_reaching(progress, first);
    size_t after = place; /* the runs before it touch the new one, and merge with it */
    for (; after < progress->run_count && progress->runs[after].first <= added.end; after++) {
        const run old = progress->runs[after];
        added = (run){DSTC_MIN(added.first, old.first), DSTC_MAX(added.end, old.end)};
        progress->count -= old.end - old.first;
    }
    memmove(progress->runs + place + 1, progress->runs + after,
            (progress->run_count - after) * sizeof(run));
    progress->runs[place] = added;
    progress->run_count = progress->run_count + 1 - (after - place);
    progress->count += added.end - added.first;
    return true;
}

uint64_t dstc_file_progress_count(const dstc_file_progress *progress)
{
    return progress->count;
}

bool dstc_file_progress_gap(const dstc_file_progress *progress, uint64_t *first, uint64_t *end)
{
    size_t next = run_reaching(progress, *first);
    if (next < progress->run_count && progress->runs[next].first <= *first)
        *first = progress->runs[next++].end;
    *end = next < progress->run_count ? progress->runs[next].first : progress->packets;
    return *first < *end;
}
