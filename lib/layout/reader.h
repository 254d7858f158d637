/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reads the OFDM symbols of one phase of a received frame as rows (dsp/rows.h), from samples or
 * from demodulated symbols. Each spectral image lies plan.block_floats after the one before. */
#pragma once

#include "layout/ofdm_plan.h"

typedef struct dstc_reader dstc_reader;

/* The plan must outlast the reader. */
dstc_reader *dstc_reader_create(dstc_pool *pool, const dstc_ofdm_plan *plan,
                                const dstc_settings *settings, dstc_phase phase);

/* Starts a frame, which must last until it is read. OFDM symbols count from 0, head included. */
void dstc_reader_open(dstc_reader *reader, const dstc_cf32 *signal, bool is_samples);
void dstc_reader_symbol(dstc_reader *reader, size_t index, float *rows);
void dstc_reader_block(dstc_reader *reader, size_t first_symbol, float *block);

/* A whole frame of samples to symbols. */
void dstc_reader_demodulate(dstc_reader *reader, const dstc_cf32 *samples, dstc_cf32 *symbols);
