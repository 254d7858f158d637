/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A file as packets of a one-way link, which may be lost, repeated or joined late.
 *
 * A packet starts with 16 bytes of big-endian fields: the format's version (1 byte), the file's
 * size (5), the first 6 bytes of its SHA-256, and the packet's index (4). The rest of a full
 * payload is the file's bytes from index * (payload - 16). An empty file is one packet. Reading,
 * writing and hashing the file are left to the caller. */
#pragma once

#include "dstc/common.h"

#define DSTC_FILE_MAX_SIZE UINT64_C(4000000000)
enum { DSTC_FILE_HEADER = 16, DSTC_FILE_DIGEST = 6 };

/* What all packets of one file share. Never gains members. */
typedef struct {
    uint64_t size;
    uint8_t digest[DSTC_FILE_DIGEST]; /* the start of its SHA-256 */
    size_t payload;                   /* bytes of a full packet; above DSTC_FILE_HEADER */
} dstc_file;

/* How many packets the file takes; 0 if its size or payload is out of range. */
DSTC_API uint64_t dstc_file_packets(const dstc_file *file);

/* Where in the file packet `index` starts. Past the last packet, that is the file's size. */
DSTC_API uint64_t dstc_file_offset(const dstc_file *file, uint64_t index);

/* Writes packet `index` from `bytes`, which start at its offset, and returns its length. */
DSTC_API size_t dstc_file_make_packet(const dstc_file *file, uint32_t index, const uint8_t *bytes,
                                      uint8_t *packet);

/* Fills `file` and `index` from a packet of a link whose frames hold `payload` bytes. Its bytes
 * follow the header. False if it is no packet of a file, or was cut for another payload. */
DSTC_API bool dstc_file_read_packet(const uint8_t *packet, size_t length, size_t payload,
                                    dstc_file *file, uint32_t *index);

/* The set of packets that have arrived. Its memory grows with the gaps, and not with the file. */
typedef struct dstc_file_progress dstc_file_progress;

DSTC_API dstc_file_progress *dstc_file_progress_create(const dstc_file *file, dstc_error *error);
DSTC_API void dstc_file_progress_destroy(dstc_file_progress *progress);

/* Adds the packets from `first` up to `end`. Fails only for lack of memory. */
DSTC_API bool dstc_file_progress_add(dstc_file_progress *progress, uint64_t first, uint64_t end,
                                     dstc_error *error);
DSTC_API uint64_t dstc_file_progress_count(const dstc_file_progress *progress);

/* Finds the first run of missing packets from `*first` on, and sets `*first` and `*end` to it.
 * False if there is none. */
DSTC_API bool dstc_file_progress_gap(const dstc_file_progress *progress, uint64_t *first,
                                     uint64_t *end);
