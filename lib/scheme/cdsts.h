/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Cooperative differential space-time spreading, and what its three nodes share. Chips take the
 * place of the other schemes' symbols, so lengths and delays are in chips. */
#pragma once

#include "layout/methods.h"
#include "ofdm/pulse.h"
#include "spread/bank.h"
#include "spread/rake.h"

bool dstc_cdsts_lay_out(dstc_layout *layout, dstc_error *error);
extern const dstc_source_methods dstc_cdsts_source;
extern const dstc_relay_methods dstc_cdsts_relay;
extern const dstc_destination_methods dstc_cdsts_destination;

/* One phase's frame: silence, the reference block, the data blocks, and room for the delay spread.
 */
typedef struct {
    dstc_family family;
    size_t blocks;
    size_t lead;    /* from the frame's start to the first code's */
    size_t early;   /* candidate fingers before a delay of 0 */
    size_t fingers; /* candidates in all */
    size_t length;
} dstc_chip_frame;

/* One user's symbols to samples and back, in one phase. */
typedef struct {
    dstc_chip_frame frame;
    const dstc_spread_kernels *kernels;
    dstc_code_bank bank;
    dstc_pulse *pulse;
    dstc_cf32 *chips;
    bool *usable; /* for each candidate finger; all are at first */
} dstc_chip_modem;

/* Returns false if the pool has failed. Use a modem for one direction only. */
bool dstc_chip_modem_init(dstc_chip_modem *modem, dstc_pool *pool, const dstc_layout *layout,
                          dstc_phase phase, unsigned user);

/* Both scale so that a symbol of unit power has unit energy over its chips, and noise keeps its
 * power. Receiving fills in the wanted fingers, or all for NULL, as dstc_fingers lays them out. */
void dstc_chip_modem_send(dstc_chip_modem *modem, const dstc_cf32 *symbols, float gain,
                          dstc_cf32 *samples);
void dstc_chip_modem_receive(dstc_chip_modem *modem, const dstc_cf32 *samples, const bool *wanted,
                             dstc_cf32 *symbols);

/* To tell a receiver the delays: forget all fingers, then expect each path. One between two chips
 * takes the fingers on both sides. */
void dstc_chip_modem_forget(dstc_chip_modem *modem);
void dstc_chip_modem_expect(dstc_chip_modem *modem, double delay);

/* Whether paths may fall between two chips. */
bool dstc_cdsts_between_chips(const dstc_settings *settings);
