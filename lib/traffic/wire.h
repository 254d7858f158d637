/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The packets that dstc/traffic.h sends, in version 1. */
#pragma once

#include "dsp/base.h"

/* A packet's first byte. An IP packet goes as it is, and starts with 0x4_ or 0x6_. A later version
 * of a packet takes a new value. */
typedef enum {
    DSTC_PACKET_DATAGRAM = 0x10, /* its bytes follow */
    DSTC_PACKET_TEST,            /* any bytes follow */
    DSTC_PACKET_SEGMENT,         /* this and the rest: see stream.h */
    DSTC_PACKET_END,
    DSTC_PACKET_CLOSE,
    DSTC_PACKET_RECEIPT
} dstc_packet_kind;

/* Fields are big-endian. Both functions move `*place` past the field. */
static inline void dstc_put_field(uint8_t **place, uint64_t value, unsigned bytes)
{
    while (bytes-- > 0)
        *(*place)++ = (uint8_t)(value >> 8 * bytes);
}

static inline uint64_t dstc_get_field(const uint8_t **place, unsigned bytes)
{
    uint64_t value = 0;
    while (bytes-- > 0)
        value = value << 8 | *(*place)++;
    return value;
}

/* The 32-bit FNV-1a hash of Fowler, Noll and Vo. Start with DSTC_EMPTY_HASH. */
#define DSTC_EMPTY_HASH UINT32_C(2166136261)
static inline uint32_t dstc_hash_bytes(uint32_t hash, const void *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        hash = (hash ^ ((const uint8_t *)bytes)[i]) * UINT32_C(16777619);
    return hash;
}
