/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Packets in the frames of a one-way link. A frame is
 *
 *     0xe1 | its number (2 bytes) | pieces
 *
 * and a piece is two bytes, then part of a packet. Their top bit marks a packet's first piece, the
 * next its last, and the other 14 give the length. */
#pragma once

#include "dsp/base.h"
#include "dstc/mac.h"

enum { DSTC_BUNDLE_HEADER = 3, DSTC_PIECE_HEADER = 2 };

/* Both start as zeros, but for the bundler's number: two runs should not share one. */
typedef struct {
    uint16_t number;
    size_t length, sent;
    uint8_t packet[DSTC_MAX_PACKET];
} dstc_bundler;

typedef struct {
    uint16_t next_number;
    size_t length; /* of the unfinished packet; 0 if there is none */
    uint8_t packet[DSTC_MAX_PACKET];
} dstc_unbundler;

/* Writes a packet and returns its length, or 0 if there is none. */
typedef size_t (*dstc_packet_source)(void *context, uint8_t *packet);
typedef void (*dstc_packet_sink)(void *context, const uint8_t *packet, size_t length);

/* Fills a frame of up to `size` bytes from `source`. Returns its length, or 0 if it stays empty. */
size_t dstc_bundle(dstc_bundler *bundler, uint8_t *frame, size_t size, dstc_packet_source source,
                   void *context);

/* Gives `sink` each packet that the frame completes. False if it is no such frame. */
bool dstc_unbundle(dstc_unbundler *unbundler, const uint8_t *frame, size_t length,
                   dstc_packet_sink sink, void *context);
