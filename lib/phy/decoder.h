/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Decodes a packet from all its receptions, and reports its links. */
#pragma once

#include "layout/detection.h"
#include "phy/receiver.h"

typedef struct dstc_decoder dstc_decoder;

typedef struct {
    size_t bits, codewords;
} dstc_frame_errors;

dstc_decoder *dstc_decoder_create(dstc_pool *pool, const dstc_format *format);

/* A reception as a branch for frame/decoder.h, and its SNR from end to end, as a power ratio. The
 * SNRs of several branches add. */
dstc_branch dstc_branch_of(const dstc_format *format, const dstc_reception *reception);
double dstc_reception_snr(const dstc_reception *reception);

/* Decodes from `count` receptions of one frame, at least one. They are in any order, and each phase
 * has at most as many as the profile has `antennas`. The links are reported from the first of each
 * phase. The packet lasts until the next call. */
const dstc_packet *dstc_decode_receptions(dstc_decoder *decoder,
                                          const dstc_reception *const *receptions, size_t count);

/* The latest packet's errors, given what was sent. */
dstc_frame_errors dstc_decoder_errors(dstc_decoder *decoder, const uint8_t *data,
                                      const uint8_t *coded);

/* As in dstc/node.h. */
void dstc_decoder_set_compare(dstc_decoder *decoder, bool on);
void dstc_decoder_set_inspect(dstc_decoder *decoder, bool on);
