/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Runs one relay's column of a slot table, on frames at one sample a symbol period.
 * For `circular` this is X = A (B Z + C conj(Z reversed)), eq. (10) of Avendi and Jafarkhani,
 * "Differential Distributed Space-Time Coding with Imperfect Synchronization in Frequency-Selective
 * Channels". */
#pragma once

#include "ofdm/waveform.h"
#include "relay/table.h"

typedef struct dstc_forwarder dstc_forwarder;

dstc_forwarder *dstc_forwarder_create(dstc_pool *pool, const dstc_code *code,
                                      const dstc_slot_table *table, unsigned relay,
                                      const dstc_waveform *received, const dstc_waveform *sent);

/* One block, from symbol `from` of `in` on, to symbol `to` of `out` on. */
void dstc_forward_block(const dstc_forwarder *forwarder, const dstc_cf32 *in, size_t from,
                        float gain, dstc_cf32 *out, size_t to);

/* The pilot in symbol `from`, to the relay's own among the `relays` symbols from `to` on. */
void dstc_forward_pilot(const dstc_forwarder *forwarder, const dstc_cf32 *in, size_t from,
                        float gain, dstc_cf32 *out, size_t to, size_t relays);
