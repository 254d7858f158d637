/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Decodes a packet from its direct and relayed bursts, and reports its links. */
#pragma once

#include "phy/receiver.h"

typedef struct dstc_decoder dstc_decoder;

typedef struct {
    size_t bits, codewords;
} dstc_frame_errors;

dstc_decoder *dstc_decoder_create(dstc_pool *pool, const dstc_format *format);

/* One of the two receptions may be NULL. The packet lasts until the next call. */
const dstc_packet *dstc_decode(dstc_decoder *decoder, const dstc_reception *direct,
                               const dstc_reception *relayed);

/* The latest packet's errors, given what was sent. */
dstc_frame_errors dstc_decoder_errors(dstc_decoder *decoder, const uint8_t *data,
                                      const uint8_t *coded);

/* As in dstc/node.h. */
void dstc_decoder_set_compare(dstc_decoder *decoder, bool on);
void dstc_decoder_set_inspect(dstc_decoder *decoder, bool on);
