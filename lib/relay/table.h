/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Slot tables: what each relay does in time so that the code appears on every subcarrier. The
 * "slots" of a table are the OFDM symbols of one block.
 *
 * Conjugating a symbol mirrors its spectrum; so does reversing it, and so does sending it by DFT in
 * place of IDFT. A symbol must reach the destination mirrored an even number of times. The schemes
 * differ only in how they meet that:
 *
 *     circular    all IDFT; a conjugating relay reverses each symbol under a new prefix
 *     li-xia-lee  all DFT; a relay that does not conjugate reverses whole symbols
 *     li-xia      some DFT, chosen so that all relays reverse a whole symbol or none does
 *     lee         all IDFT, and no relay conjugates
 *
 * The conditions on li-xia are those of Rajan and Rajan, "OFDM based Distributed Space Time Coding
 * for Asynchronous Relay Networks". */
#pragma once

#include "code/code.h"
#include "settings/traits.h"

typedef struct {
    bool whole_symbols; /* relays forward the source's prefix, and add none */
    bool dft[DSTC_MAX_CHANNEL_USES], pilot_dft;
    bool reverses[DSTC_MAX_COLUMNS][DSTC_MAX_CHANNEL_USES], reverses_pilot[DSTC_MAX_COLUMNS];
    /* Symbols that the destination must shift into line with the others. */
    bool shifted[DSTC_MAX_CHANNEL_USES], shifted_pilot[DSTC_MAX_COLUMNS];
} dstc_slot_table;

/* For the code's first `relays` columns. Fails only for `li-xia`, where no table may exist. */
bool dstc_slot_table_init(dstc_slot_table *table, const dstc_code *code, const dstc_traits *traits,
                          unsigned relays, dstc_error *error);

/* The first of Rajan and Rajan's three conditions (4) that the code breaks, or 0. Some codes that
 * break the second have a table all the same. */
unsigned dstc_broken_condition(const dstc_code *code, unsigned relays);
