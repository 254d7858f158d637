/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The free-running nodes of a one-way link: source, relay and destination. They share a profile and
 * nothing else. dstc/end.h has the ends of a two-way link, and dstc/cell.h the nodes under a
 * beacon.
 *
 * Times are sample counts on the node's own clock, at the profile's `rate`, within 2^61 of 0:
 * set_time() cuts others off there, and the rest refuse them. Full scale is 1.
 * Whatever a node returns by pointer is its own, and lasts until the next call on that node.
 * Structures may gain members at their end, except those that others hold in arrays. */
#pragma once

#include "dstc/frame.h"

enum { DSTC_MAX_RELAYS = 8 };

typedef struct {
    const dstc_cf32 *samples;
    size_t length;
    int64_t time;   /* of the first sample */
    size_t clipped; /* samples that were limited to full scale */
} dstc_burst;

typedef enum {
    DSTC_TIMING_SOURCE_BURST, /* a burst's length */
    DSTC_TIMING_RELAY_BURST,
    DSTC_TIMING_SLOT,    /* the longer burst and a guard */
    DSTC_TIMING_ANSWER,  /* the turnaround, from a source burst's start to the relays': odd slots */
    DSTC_TIMING_PAYLOAD, /* not a time: the bytes that a burst carries */
    DSTC_TIMING_PERIOD   /* from one of a sender's bursts to its next, at the least: see below */
} dstc_timing;

/* Sets `*value` to the length `which`, in samples. Fails if nodes cannot run with `profile`. The
 * period is two time slots on a one-way link with relays, and one without them or with duplex. */
DSTC_API bool dstc_node_timing(const dstc_profile *profile, dstc_timing which, size_t *value,
                               dstc_error *error);

/* Source: packets to timed bursts. */
typedef struct dstc_source_node dstc_source_node;

/* Fails if nodes cannot run with `profile`, or if it has `duplex` or `beacon` on. */
DSTC_API dstc_source_node *dstc_source_node_create(const dstc_profile *profile, dstc_error *error);
DSTC_API void dstc_source_node_destroy(dstc_source_node *node);

/* Numbers a packet, and gives it the first free time that is a multiple of DSTC_TIMING_PERIOD.
 *   payload   `length` bytes, from 0 to DSTC_TIMING_PAYLOAD; more fails
 *   earliest  the time, in samples, before which the burst may not start */
DSTC_API const dstc_burst *dstc_source_node_send(dstc_source_node *node, const uint8_t *payload,
                                                 size_t length, int64_t earliest,
                                                 dstc_error *error);

/* The radio's time has been set, forwards or backwards. The time slots that were given out no
 * longer count: the next burst takes the first from `time` on that its `earliest` allows. */
DSTC_API void dstc_source_node_set_time(dstc_source_node *node, int64_t time);

/* Totals since the node's creation. */
typedef struct {
    uint64_t heard;       /* bursts found, of the phases that the node uses */
    uint64_t delivered;   /* bursts forwarded, or packets that passed their CRC */
    uint64_t failed;      /* bursts cut by a gap or spoilt by bad samples, and failed CRCs */
    uint64_t mismatched;  /* bursts from a node with another profile; some may still decode */
    const char *mismatch; /* names the keys that differed last; empty if none has */
    uint64_t muted;       /* a relay: bursts heard too poorly to forward */
    uint64_t decoded;     /* a relay: of `delivered`, those sent from a decoded copy */
} dstc_node_counts;

/* Relay: a stream to timed bursts. With `duplex = on` it serves both ends of the two-way link. */
typedef struct dstc_relay_node dstc_relay_node;

/* `index` runs from 0 to the profile's `relays` less 1. Fails for any other. */
DSTC_API dstc_relay_node *dstc_relay_node_create(const dstc_profile *profile, unsigned index,
                                                 dstc_error *error);
DSTC_API void dstc_relay_node_destroy(dstc_relay_node *node);

/* Takes samples until a relay burst is ready, and returns how many it took. Call again, with the
 * rest or with none, until all are taken and `*answer` is NULL.
 *   samples  the next `count` samples of the stream; any count will do
 *   answer   is set to the burst to send, or to NULL */
DSTC_API size_t dstc_relay_node_receive(dstc_relay_node *node, const dstc_cf32 *samples,
                                        size_t count, const dstc_burst **answer);

/* `time` is that of the next sample; streams start at 0. If it is a jump, as after an overflow or
 * a setting of the radio's time, the burst that spans it is dropped. */
DSTC_API void dstc_relay_node_set_time(dstc_relay_node *node, int64_t time);
DSTC_API const dstc_node_counts *dstc_relay_node_counts(const dstc_relay_node *node);

/* A radio sends some samples after a burst's time, and hears that burst through the leak between
 * its ports. With `on`, the node measures this delay while it runs, and sends that much earlier.
 * The second gives the delay in samples, or NaN until the node has heard itself. */
DSTC_API void dstc_relay_node_set_self_trim(dstc_relay_node *node, bool on);
DSTC_API double dstc_relay_node_own_delay(const dstc_relay_node *node);

typedef struct {
    bool present;
    float power_db; /* received, relative to full scale */
    float delay;    /* symbols after the earliest relay */
    float snr_db;   /* at which the relay heard the source; +inf if its header was lost */
} dstc_relay_report;

typedef struct {
    bool valid;             /* the CRC holds */
    const uint8_t *payload; /* if not valid: the decoder's best guess at a full payload */
    size_t length;
    uint32_t sequence; /* counts the source's packets from 0; 0 if not valid */
    int64_t time;      /* when the source's burst began, to within its delay spread */
    float snr_db;      /* end to end, over the signals used */
    float cfo_hz;      /* the source's carrier less ours */
    float clock_ppm;   /* how much faster the source's sample clock runs */
    bool direct;       /* the direct signal was used */
    unsigned relays;
    dstc_relay_report relay[DSTC_MAX_RELAYS];

    bool relay_decoded[DSTC_MAX_RELAYS]; /* a present relay sent a decoded copy, or amplified */
    float interference_db; /* removed during its bursts, relative to full scale; -inf if none */

    /* With dstc_destination_node_set_compare(): whether the CRC holds for the direct signal alone,
     * and for the relays alone. A phase that was not heard counts as false. */
    bool compared, direct_valid, relayed_valid;

    /* With dstc_destination_node_set_inspect(); otherwise the counts are 0. */
    const dstc_cf32 *symbols; /* as detected, scaled like the constellation */
    size_t symbol_count;
    /* 1 + `relays` rows, the direct link first, each of `channel_bins` complex gains in rising
     * frequency across one symbol rate. A link that was not heard is all zeros. */
    const dstc_cf32 *channel;
    size_t channel_bins;

    /* How fast the channel moved, as a Doppler frequency. It is 0 if no motion showed, and NaN
     * unless `detector = training` and `weighting = measured`. */
    float doppler_hz;
} dstc_packet;

/* Destination: a stream to packets, each once and in the order sent. */
typedef struct dstc_destination_node dstc_destination_node;

/* Fails as the source's does. */
DSTC_API dstc_destination_node *dstc_destination_node_create(const dstc_profile *profile,
                                                             dstc_error *error);
DSTC_API void dstc_destination_node_destroy(dstc_destination_node *node);

/* As dstc_relay_node_receive(). Frames that fail their CRC come out too, marked as not valid. */
DSTC_API size_t dstc_destination_node_receive(dstc_destination_node *node, const dstc_cf32 *samples,
                                              size_t count, const dstc_packet **packet);

/* The same with `count` samples from each of the profile's `antennas`, which must share a clock and
 * a carrier. A burst that either finds is decoded from both. The function above feeds the first
 * antenna alone. */
DSTC_API size_t dstc_destination_node_receive_antennas(dstc_destination_node *node,
                                                       const dstc_cf32 *const samples[],
                                                       size_t count, const dstc_packet **packet);

/* At the end of a stream, gives the packets that still wait for the relays; NULL after the last. */
DSTC_API const dstc_packet *dstc_destination_node_flush(dstc_destination_node *node);

/* As the relay's. */
DSTC_API void dstc_destination_node_set_time(dstc_destination_node *node, int64_t time);
DSTC_API const dstc_node_counts *dstc_destination_node_counts(const dstc_destination_node *node);

/* With `on`, each packet is also decoded from the direct signal alone and from the relays alone.
 * Fails unless the profile has relays and `direct = on`. */
DSTC_API bool dstc_destination_node_set_compare(dstc_destination_node *node, bool on,
                                                dstc_error *error);

/* With `on`, packets carry their detected symbols and channel estimates. */
DSTC_API void dstc_destination_node_set_inspect(dstc_destination_node *node, bool on);

/* Lays timed bursts out as a continuous stream with zeros between them. It has room for all the
 * bursts that a relay can hold back. */
typedef struct dstc_timeline dstc_timeline;

/* Fails if nodes cannot run with `profile`. */
DSTC_API dstc_timeline *dstc_timeline_create(const dstc_profile *profile, dstc_error *error);
DSTC_API void dstc_timeline_destroy(dstc_timeline *timeline);

/* Copies `burst`. False, with nothing added, if it starts before dstc_timeline_end(), is
 * longer than a time slot, or there is no room until more is read. */
DSTC_API bool dstc_timeline_add(dstc_timeline *timeline, const dstc_burst *burst);

/* Writes the next `count` samples of the stream to `samples`. */
DSTC_API void dstc_timeline_read(dstc_timeline *timeline, dstc_cf32 *samples, size_t count);
DSTC_API int64_t dstc_timeline_now(const dstc_timeline *timeline); /* the next sample's time */
DSTC_API int64_t dstc_timeline_end(const dstc_timeline *timeline); /* of the last burst, or now */
