/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The link's wire format, version 1: the control bits of a signal field, and a frame's bytes.
 * docs/link.md draws both. */
#pragma once

#include "mac/setup.h"

enum {
    DSTC_FRAME_NUMBERS = 1 << 10, /* in a signal field */
    DSTC_BURST_COUNTS = 16,       /* the burst counter wraps here */
    DSTC_GRANT_PAIRS = 15,
    DSTC_ENDLESS_BACKLOG = 63,
    DSTC_MAX_BITMAP = 64, /* bytes */
    DSTC_MAX_SEGMENTS = 16,
    DSTC_SEGMENT_HEADER = 7, /* bytes */
    DSTC_MAX_SEGMENT = 0xFFFE,
    DSTC_NO_PACKET_START = 0xFFFF,
    DSTC_LENGTH_PREFIX = 2, /* bytes before each packet in the stream */
    /* Bytes of the stream that may be under way. Offsets on the wire wrap at 16 times that. */
    DSTC_WINDOW = 1 << 20
};

/* Time slots for the destination. A pair is a time slot and the one a turnaround later: room for
 * one relayed burst, or two direct ones. */
typedef struct {
    unsigned pairs; /* bit i: the pair that starts 2 i time slots after the first possible one */
    bool delayed;   /* the first possible pair starts one time slot after the earliest answer */
    bool halves;    /* only the first time slot of each pair is granted */
} dstc_grant;

typedef struct {
    unsigned backlog; /* time slots that the destination could fill after this burst */
    bool relay;       /* it wants whole pairs, to use the relays */
} dstc_request;

typedef struct {
    unsigned count;       /* of the sender's earlier bursts with the same relay request */
    dstc_grant grant;     /* from the source */
    dstc_request request; /* from the destination */
} dstc_control;

uint32_t dstc_control_pack(const dstc_control *control, dstc_end sender);
dstc_control dstc_control_unpack(uint32_t bits, dstc_end sender);

/* What a receiver recommends for one path. Shares are from 0 to 1. */
typedef struct {
    unsigned best;  /* the mode with the most goodput; DSTC_NO_FRAME if the path is unmeasured */
    unsigned safe;  /* the fastest mode that seldom fails */
    unsigned trial; /* a mode that may be better than results say, or DSTC_NO_FRAME */
    float yield;    /* frames delivered for each burst in `best`, with combining */
    float best_passes, safe_passes, safest_passes; /* the share of first attempts */
} dstc_advice;

typedef struct {
    uint32_t delivered; /* the stream offset up to which packets are ready for the user */
    uint16_t newest;    /* the highest serial number received */
    size_t size;        /* of the bitmap, in bytes */
    uint8_t bitmap[DSTC_MAX_BITMAP]; /* bit i: the segments of frame `newest` - i were stored */
} dstc_ack;

/* A stretch of the stream. */
typedef struct {
    uint32_t offset;
    size_t length;
    size_t first_packet; /* bytes before the first packet that starts here, or NO_PACKET_START */
    const uint8_t *bytes;
} dstc_segment;

typedef struct {
    uint32_t epoch, peer_epoch; /* the second is 0 until the peer was heard */
    uint16_t serial;
    uint32_t floor; /* a packet's start, below which the sender will send nothing again */
    bool full;      /* the sender's user does not take its packets */
    bool repeats;   /* some segments were sent before */
    bool has_ack, has_advice;
    dstc_ack ack;
    dstc_advice advice[DSTC_PATHS];
} dstc_frame_header;

size_t dstc_header_size(const dstc_frame_header *header);
void dstc_header_write(const dstc_frame_header *header, uint8_t *frame);

/* Writes the DSTC_SEGMENT_HEADER bytes that go before a segment's own. */
void dstc_segment_write(const dstc_segment *segment, uint8_t *at);

typedef struct {
    dstc_frame_header header;
    dstc_segment segments[DSTC_MAX_SEGMENTS]; /* they point into the frame */
    size_t segment_count;
} dstc_parsed_frame;

/* False for any bytes that are not a frame of this version. */
bool dstc_frame_parse(const uint8_t *frame, size_t size, dstc_parsed_frame *parsed);

/* The stream offset nearest to `near` that is sent as `offset`. */
int64_t dstc_offset_unwrap(uint32_t offset, int64_t near);
