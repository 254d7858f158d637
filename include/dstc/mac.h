/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The protocol of the two-way link: queues, selective repeat, and the choice of mode and path.
 * It is a state machine with no clock, thread or I/O of its own. dstc/end.h puts it on samples.
 *
 * Times are sample counts on the end's own clock. Use each object from one thread at a time. */
#pragma once

#include "dstc/profile.h"

typedef enum { DSTC_END_SOURCE, DSTC_END_DESTINATION } dstc_end;

enum { DSTC_MAX_MODES = 31, DSTC_NO_FRAME = 31, DSTC_MAX_PACKET = 65535 };

/* One way to fill a time slot. */
typedef struct {
    char name[24];     /* such as "16qam 3/4" */
    size_t bytes;      /* that a frame holds */
    float snr_db;      /* at which half of its frames decode without fading */
    unsigned midamble; /* data blocks between its pilots; 0 if they come only once */
} dstc_mode;

/* What a burst says about itself, where every node can read it. */
typedef struct {
    unsigned network; /* 16 bits */
    dstc_end sender;
    unsigned mode;    /* an index of the mode table, or DSTC_NO_FRAME */
    bool relay;       /* the relays are asked to forward this burst */
    unsigned frame;   /* 10 bits. Copies of a frame have the same number, mode and bytes */
    unsigned attempt; /* 2 bits: 0 for the first copy, then 1, 2, 3, 3... */
    uint32_t control; /* 21 bits that only the protocol reads, such as a grant */
} dstc_signal_field;

/* A burst to send. */
typedef struct {
    int64_t time; /* of its first sample */
    dstc_signal_field field;
    const uint8_t *frame; /* the mode's `bytes`; NULL with DSTC_NO_FRAME */
} dstc_mac_burst;

/* One copy of the peer's burst, direct or relayed, whose signal field was read. */
typedef struct {
    int64_t time; /* at which the peer's own burst began, also for a relayed copy */
    dstc_signal_field field;
    bool relayed;
    /* The mode's `bytes`. NULL if the CRC failed, or if there was no frame to decode. A frame may
     * come more than once. */
    const uint8_t *frame;
    /* Of a channel without fading that would do as well as this copy alone; -inf if the relays
     * muted the frame. */
    float snr_db;
    bool combined; /* the frame passed only with the help of other copies */
    float doppler; /* cycles a time slot, as the frame showed it; NaN if it could not */
} dstc_mac_reception;

typedef struct {
    dstc_end end;
    double rate;            /* samples a second */
    int64_t slot;           /* samples; a burst fits in one */
    int64_t turnaround;     /* from a burst's start to the relays' copy: whole time slots */
    int64_t hold;           /* a burst is made at least this long before it starts */
    const dstc_mode *modes; /* by rising `snr_db`, and among equals by falling `bytes`; copied */
    size_t mode_count;      /* 1 with `adapt = off` */
    bool may_relay, may_go_direct;
    unsigned retries, network;
    bool combining;
    uint64_t seed; /* of the epoch: give each start another */
} dstc_mac_config;

typedef struct dstc_mac dstc_mac;

DSTC_API dstc_mac *dstc_mac_create(const dstc_mac_config *config, dstc_error *error);
DSTC_API void dstc_mac_destroy(dstc_mac *mac);

/* Tells the protocol what was heard. */
DSTC_API void dstc_mac_hear(dstc_mac *mac, const dstc_mac_reception *reception);

/* The time at which dstc_mac_poll() must be called next, unless something is heard first. */
DSTC_API int64_t dstc_mac_deadline(const dstc_mac *mac);

/* Moves the protocol on to `now`, which may jump either way if the radio's time was set. Returns a
 * burst to send, which lasts until the next call, or NULL. */
DSTC_API const dstc_mac_burst *dstc_mac_poll(dstc_mac *mac, int64_t now);
