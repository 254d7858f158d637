/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Two ends of the link's protocol on a channel without samples. A burst has an SNR, and its frame
 * passes if that and the SNRs of its earlier copies reach the mode's threshold. Every packet that
 * is delivered is checked against what was sent. */
#pragma once

#include "support.h"

#include "dstc/mac.h"

enum { LINK_RATE = 2000000, LINK_SLOT = 11500, LINK_MODES = 8 };
enum { SOURCE = DSTC_END_SOURCE, DESTINATION = DSTC_END_DESTINATION };

#define ENDLESS UINT64_MAX

/* The path from one end to the other. */
typedef struct {
    double direct_db, relayed_db; /* mean SNRs; -INFINITY for none */
    double loss;                  /* the share of copies that vanish */
    double spoilt;                /* the share of frames that fail whatever their SNR */
    double ceiling_db;            /* modes that need more fail, though the SNR looks good */
} test_path;

/* What one end sends. */
typedef struct {
    size_t shortest, longest; /* bytes */
    double interval_s;        /* between packets; 0 saturates the link */
    uint64_t limit;           /* on the number of packets */
    dstc_send_kind kind;
    bool unread; /* the other end does not take them */

    uint64_t sent, delivered, delivered_bytes, gaps, restarts;
    uint64_t expected; /* the number of the next packet to arrive */
    bool resumed;      /* its receiver has just started, and may begin anywhere */
    int64_t due, *accepted;
    double *delays_ms;
} test_flow;

typedef struct test_air test_air;

typedef struct {
    dstc_mac_config config[2];
    dstc_mac *mac[2]; /* NULL for an end that is off */
    test_path path[2];
    test_flow flow[2];
    int64_t clock_offset[2];

    unsigned taps;       /* of the Rayleigh fading; 0 for none */
    double doppler_hz;   /* 0 draws each burst's fade anew */
    double duplicates;   /* the share of copies that are heard again, later */
    double delayed;      /* the share of copies that are heard late */
    double snr_error_db; /* of the receivers' estimates */
    int64_t now;
    uint64_t collisions; /* pairs of bursts that overlapped */
    test_air *air;
} test_link;

/* The timing and modes of the preset `link`. Change any setting, then start the ends. */
test_link *link_create(double snr_db, uint64_t seed);
void link_destroy(test_link *link);

/* Sets the SNRs as the key `snr` does with the relays halfway. */
void link_set_snr(test_link *link, double snr_db);
void link_start(test_link *link, unsigned end); /* or restarts it */
void link_start_both(test_link *link);
void link_stop(test_link *link, unsigned end);
void link_set_clock(test_link *link, unsigned end, int64_t offset);

/* Returns the payload bits a sample that were delivered meanwhile, both ways together. */
double link_run(test_link *link, double seconds);

/* Of the flow's packets so far. */
double link_delay_ms(test_link *link, unsigned end, double quantile);
