/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a node hears, whether or not anything decodes: levels, interference,
 * each transmitter's link, and each burst. Levels are powers in dB relative to full scale, and
 * -inf where there is nothing. Pointers last as in node.h. */
#pragma once

#include "dstc/link.h"
#include "dstc/node.h"

/* One transmitter, averaged over about its last eight bursts. Never gains members. */
typedef struct {
    uint64_t bursts;    /* since it was first found for certain; if 0, the rest means nothing */
    float power_db;     /* of its frame */
    float snr_db;       /* of its link to this node */
    float heard_snr_db; /* a relay: at which it says that it hears the source; NaN until read */
    /* A relay, at the destination: samples by which its bursts come later than they are due, within
     * +-256; NaN until measured. See `delays_from_source`. */
    float delay;
    float reserved[4];
} dstc_link_status;

/* The best reason why no burst with our profile was found lately. */
typedef enum {
    DSTC_HEARING_BURSTS,   /* one was found */
    DSTC_HEARING_SILENCE,  /* nothing but noise */
    DSTC_HEARING_FOREIGN,  /* signals that are not ours */
    DSTC_HEARING_CLIPPING, /* the receiver is overdriven */
    DSTC_HEARING_MISMATCH  /* bursts with another profile: dstc_node_counts names the keys */
} dstc_hearing;

/* "Lately" is about the last million samples, or the last eight time slots if that is more. On a
 * two-way link, levels leave out the node's own bursts. With two antennas they are those of the
 * first, but `clipped` and `peak_db` are those of the worse. */
typedef struct {
    uint64_t samples; /* taken since the node's creation */
    uint64_t clipped; /* of those, how many had I or Q at full scale */
    uint64_t blanked; /* and how many were taken out as interference */
    dstc_hearing hearing;
    float level_db;         /* all that came in lately */
    float peak_db;          /* the largest I or Q lately */
    float noise_db;         /* a sample's noise, as the quietest stretches show it */
    float interference_db;  /* what was removed lately: tones, bursts and all outside the band */
    unsigned tones;         /* that are being removed now */
    float tone_hz, tone_db; /* the strongest of them, from the centre of the band */
    /* True if the links' delays count from the time that the source's burst implies, so that they
     * include what all relays share. If the source is not heard, they count from their mean. */
    bool delays_from_source;
    dstc_link_status link[1 + DSTC_MAX_RELAYS]; /* the source or the peer, then each relay */
} dstc_node_status;

DSTC_API const dstc_node_status *dstc_relay_node_status(dstc_relay_node *node);
DSTC_API const dstc_node_status *dstc_destination_node_status(dstc_destination_node *node);

/* One burst that the receiver found. */
typedef struct {
    int64_t time; /* of its first sample */
    size_t length;
    dstc_phase phase;
    bool mismatched;                     /* it has another profile, and is not used */
    bool present[1 + DSTC_MAX_RELAYS];   /* the source, then each relay */
    float power_db[1 + DSTC_MAX_RELAYS]; /* of each one present */
    float noise_db;                      /* in the band */
    float cfo_hz;                        /* the burst's carrier less ours */
} dstc_burst_report;

typedef void (*dstc_burst_observer)(void *context, const dstc_burst_report *burst);

/* From now on dstc_destination_node_receive() calls `observer` with `context` for each burst that
 * it finds, of either phase and any profile. NULL ends that. It may not call the node. */
DSTC_API void dstc_destination_node_observe(dstc_destination_node *node,
                                            dstc_burst_observer observer, void *context);
