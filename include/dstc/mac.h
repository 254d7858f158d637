/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The protocol of the two-way link: queues, selective repeat, and the choice of mode and path.
 * It is a state machine with no clock, thread or I/O of its own. dstc/end.h puts it on samples.
 *
 * Times are sample counts on the end's own clock. Use each object from one thread at a time. */
#pragma once

#include "dstc/profile.h"

typedef enum { DSTC_END_SOURCE, DSTC_END_DESTINATION } dstc_end;

enum {
    DSTC_MAX_MODES = 31,
    DSTC_NO_FRAME = 31,
    DSTC_MAX_PACKET = 65535,
    DSTC_MIN_FRAME = 64 /* bytes. A mode that holds fewer is never used */
};

/* One way to fill a time slot. */
typedef struct {
    char name[24];     /* such as "16qam 3/4" */
    size_t bytes;      /* that a frame holds */
    float snr_db;      /* at which half of its frames decode without fading */
    unsigned midamble; /* data blocks between its pilots; 0 if they come only once */
    float pilot_span; /* the share of its frame that follows each pilot; 0 if motion is no matter */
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
    int64_t turnaround;     /* from a burst's start to the relays' copy: odd time slots */
    int64_t hold;           /* a burst is made at least this long before it starts */
    const dstc_mode *modes; /* by rising `snr_db`, and among equals by falling `bytes`; copied */
    size_t mode_count;
    bool may_relay, may_go_direct;
    unsigned retries, network;
    bool combining;
    uint64_t seed; /* of the epoch: give each start another */
    /* With `adapt = off`, packets travel only in `fixed_mode`. Acknowledgements still take the
     * safest mode of the table. */
    bool fixed;
    unsigned fixed_mode;
} dstc_mac_config;

typedef struct dstc_mac dstc_mac;

DSTC_API dstc_mac *dstc_mac_create(const dstc_mac_config *config, dstc_error *error);
DSTC_API void dstc_mac_destroy(dstc_mac *mac);

/* The side that faces the radio. */

/* Tells the protocol what was heard, bursts of other networks and of its own kind of end too. */
DSTC_API void dstc_mac_hear(dstc_mac *mac, const dstc_mac_reception *reception);

/* The time at which dstc_mac_poll() must be called next, unless something is heard first. */
DSTC_API int64_t dstc_mac_deadline(const dstc_mac *mac);

/* Moves the protocol on to `now`, which may jump either way if the radio's time was set. Returns a
 * burst to send, which lasts until the next call, or NULL. */
DSTC_API const dstc_mac_burst *dstc_mac_poll(dstc_mac *mac, int64_t now);

/* The side that faces traffic. Packets come out once, whole and in order. */

typedef enum {
    /* Given up after `retries`, or after two seconds in which the peer was not heard. */
    DSTC_SEND_DATAGRAM,
    /* Tried for as long as it takes. Only a restart of the peer gives it up. */
    DSTC_SEND_PERSISTENT
} dstc_send_kind;

typedef enum {
    DSTC_SEND_ACCEPTED,
    DSTC_SEND_BUSY,      /* offer it again after the next burst or reception */
    DSTC_SEND_BAD_LENGTH /* not from 1 to DSTC_MAX_PACKET bytes; counted */
} dstc_send_result;

/* Whether a packet of any length would be accepted now. The queue is about one frame deep, so that
 * a caller's own queues decide the order. To fill every burst, send while this holds before each
 * dstc_mac_poll() or dstc_end_node_receive(). */
DSTC_API bool dstc_mac_ready(const dstc_mac *mac);

/* Copies a packet into the queue. The link need not be up yet. */
DSTC_API dstc_send_result dstc_mac_send(dstc_mac *mac, const uint8_t *bytes, size_t length,
                                        dstc_send_kind kind);

/* Says how many bytes wait in the caller's own queues, so that time slots are granted for them.
 * The figure holds until the next call. Without it, a full queue counts as a long backlog. */
DSTC_API void dstc_mac_set_backlog(dstc_mac *mac, size_t bytes);

typedef struct {
    const uint8_t *bytes;
    size_t length;
    bool after_gap;     /* the peer gave up packets just before this one */
    bool after_restart; /* the first packet from a peer that has restarted */
} dstc_mac_packet;

/* Takes the next packet, which lasts until the next call of this function; NULL if none waits.
 * Packets that are not taken stay, and in the end make the peer busy. */
DSTC_API const dstc_mac_packet *dstc_mac_receive(dstc_mac *mac);

/* Totals since creation. It may gain members at its end. */
typedef struct {
    uint64_t accepted, accepted_bytes;
    uint64_t confirmed, confirmed_bytes; /* the peer has them ready for dstc_mac_receive() */
    uint64_t given_up;                   /* they may have arrived all the same */
    uint64_t settled;    /* the first so many accepted packets are all confirmed or given up */
    uint64_t bad_length; /* packets refused for their length */
    uint64_t received, received_bytes; /* made ready for dstc_mac_receive() */

    uint64_t bursts;         /* sent */
    uint64_t data_bursts;    /* of those, the ones with bytes of packets */
    uint64_t relayed_bursts; /* data bursts that the relays were asked to forward */
    uint64_t retries;        /* data bursts with bytes that had been sent before */

    uint64_t heard;     /* bursts of the peer, each once however many copies came */
    uint64_t failed;    /* of those, the ones whose frame did not pass */
    uint64_t combined;  /* frames that passed only with the help of other copies */
    uint64_t malformed; /* frames that passed their CRC and made no sense */
    uint64_t foreign;   /* copies of bursts from other networks */
    /* Each gives up the unconfirmed packets that had begun to be sent. Later ones go to the new
     * peer. */
    uint64_t peer_restarts;
} dstc_mac_counts;

DSTC_API const dstc_mac_counts *dstc_mac_get_counts(const dstc_mac *mac);

typedef enum {
    DSTC_MAC_UP,
    DSTC_MAC_NO_PEER,          /* nothing is heard */
    DSTC_MAC_OTHER_NETWORK,    /* only bursts with another `network` are heard */
    DSTC_MAC_TWO_SOURCES,      /* on this network */
    DSTC_MAC_TWO_DESTINATIONS, /* on this network */
    DSTC_MAC_NO_FRAMES,        /* the peer's bursts are heard, but none of its frames passes */
    DSTC_MAC_UNHEARD,          /* the peer is heard, but does not hear this end */
    DSTC_MAC_PEER_RESTARTED    /* and has not answered since */
} dstc_mac_condition;

/* One direction, over the last second. A receiver counts only the bursts whose frames passed. */
typedef struct {
    double goodput_bps; /* of packets confirmed, or received */
    char mode[24];      /* the name of the latest data burst's mode; empty before the first */
    unsigned midamble;  /* of that mode */
    double relayed;     /* the share of data bursts; NaN if there were none */
    double retries;     /* the share of data bursts that repeated bytes; NaN likewise */
} dstc_mac_direction;

/* It may gain members at its end. */
typedef struct {
    dstc_mac_condition condition;
    unsigned other_network; /* the latest that was heard */
    double silence_s;       /* since the peer's last frame for this end, or since the start */
    dstc_mac_direction sending, receiving;
    /* From acceptance to arrival: the mean of the last second's confirmed packets, or NaN. */
    double delay_s;
    size_t queued_bytes; /* that wait to be sent, or sent again; without the caller's backlog */
    size_t unconfirmed_bytes; /* accepted, and neither confirmed nor given up */
    bool peer_full;           /* the peer does not take its packets */
    /* Means over the peer's latest bursts: alone, and with the relays' copy. NaN if unheard. */
    float direct_snr_db, relayed_snr_db;
} dstc_mac_state;

/* As of the latest dstc_mac_poll(). It lasts until the next call of this function. */
DSTC_API const dstc_mac_state *dstc_mac_get_state(dstc_mac *mac);

/* A few static words, such as "no peer". */
DSTC_API const char *dstc_mac_condition_name(dstc_mac_condition condition);
