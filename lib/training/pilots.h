/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The links of one waveform, and how their responses show in pilots and in blocks.
 *
 * The relays know nothing of the channel. Each forwards the source's pilot in an OFDM symbol of its
 * own: eq. (4) and (5) of Rajan and Rajan, "Leveraging Coherent Distributed Space-Time Codes for
 * Noncoherent Communication in Relay Networks via Training".
 *
 * A response is an OFDM symbol for each spectral image, and the images lie a block apart. */
#pragma once

#include "code/kernels.h"
#include "layout/reader.h"
#include "ofdm/smoother.h"

typedef struct {
    bool conjugated;
    dstc_cf32 column[DSTC_MAX_CHANNEL_USES]; /* what a response of 1 adds to the reference */
    float gain;                              /* the mean of |V column|^2 / |column|^2 */
    float step; /* from column^H V^H (y - V r) to the response's error */
} dstc_pilot_link;

typedef struct {
    const dstc_code_kernels *kernels;
    const dstc_ofdm_plan *plan;
    dstc_phase waveform;
    bool has_offsets;       /* the nodes run free, so each link's carrier is slightly off */
    size_t floats, symbols; /* in the blocks of all images */
    dstc_smoother *smoother;
    dstc_cf32 *chirp;
    size_t links;
    dstc_pilot_link link[DSTC_MAX_COLUMNS];
} dstc_pilots;

/* The plan must outlast the object. NULL if the pool has failed. */
dstc_pilots *dstc_pilots_create(dstc_pool *pool, const dstc_ofdm_plan *plan,
                                const dstc_layout *layout, dstc_phase waveform);

/* A link's response with its noise, from the frame's block of pilots number `head`. */
void dstc_pilots_read(const dstc_pilots *pilots, dstc_reader *reader, size_t head, size_t link,
                      float *response);

/* Writes a link's part of the reference, or with `add` adds it. */
void dstc_pilots_spread(const dstc_pilots *pilots, size_t link, const float *response, bool add,
                        float *reference);

/* Adds `share` times the error of a link's response to `response`, given V^H (y - V r). */
void dstc_pilots_collect(const dstc_pilots *pilots, size_t link, const float *projected,
                         float share, float *response);
