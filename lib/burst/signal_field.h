/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The signal field of a two-way link's bursts: DSTC_SIGNAL_BITS and a CRC-16, through the K = 7
 * convolutional code, repeated as BPSK over a few OFDM symbols that have the LTF's bins.
 *
 * Relays send it as a real orthogonal design (Tarokh, Jafarkhani and Calderbank, "Space-Time Block
 * Codes from Orthogonal Designs"). For BPSK those have full rate for up to eight relays, and the
 * powers of any subset of the relays add in each bin, whatever their phases. */
#pragma once

#include "burst/format.h"

/* The code of one phase. Its values lie in rows of `period` bins, a row for each symbol. */
typedef struct dstc_signal_code dstc_signal_code;

dstc_signal_code *dstc_signal_code_create(dstc_pool *pool, const dstc_format *format,
                                          dstc_phase phase);

/* Returns the values: +1 or -1, and 0 in empty bins. They last until the next call. */
const float *dstc_signal_encode(dstc_signal_code *code, uint64_t bits);

/* Decodes estimates of the values. Returns the CRC's syndrome, which is 0 if it holds. The CRC is
 * masked with the profile's digest, so a sender with another profile always gives the same one. */
unsigned dstc_signal_decode(dstc_signal_code *code, const float *values, uint64_t *bits);

/* In `symbol`, the transmitter at `position` sends this row of the values, times
 * dstc_signal_sign() and its own sequence DSTC_SIGNAL_FIELD. */
static inline size_t dstc_signal_row(size_t position, size_t symbol)
{
    return position ^ symbol;
}

float dstc_signal_sign(size_t position, size_t row);

/* Makes one transmitter's signal fields, with the rms `amplitude`. */
typedef struct dstc_signal_writer dstc_signal_writer;

dstc_signal_writer *dstc_signal_writer_create(dstc_pool *pool, const dstc_format *format,
                                              size_t transmitter, float amplitude);

/* `out` starts a margin before the field, and ends one after it. */
void dstc_signal_write(dstc_signal_writer *writer, uint64_t bits, dstc_cf32 *out);
