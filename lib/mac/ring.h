/* SPDX-License-Identifier: GPL-3.0-or-later */
/* DSTC_WINDOW bytes of a stream, addressed by their offset in it. */
#pragma once

#include "mac/wire.h"

static inline void dstc_ring_write(uint8_t *ring, int64_t offset, const uint8_t *bytes,
                                   size_t length)
{
    size_t at = (uint64_t)offset % DSTC_WINDOW, first = DSTC_MIN(length, DSTC_WINDOW - at);
    memcpy(ring + at, bytes, first);
    memcpy(ring, bytes + first, length - first);
}

static inline void dstc_ring_read(const uint8_t *ring, int64_t offset, uint8_t *bytes,
                                  size_t length)
{
    size_t at = (uint64_t)offset % DSTC_WINDOW, first = DSTC_MIN(length, DSTC_WINDOW - at);
    memcpy(bytes, ring + at, first);
    memcpy(bytes + first, ring, length - first);
}
