/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the rest of the library may know of a scheme. Ask for a trait, never for a scheme's name. */
#pragma once

#include "settings/settings.h"

/* How a relay mirrors an OFDM symbol's spectrum. See relay/table.h. */
typedef enum {
    DSTC_MIRROR_NEVER,     /* there are no subcarriers to mirror */
    DSTC_MIRROR_ALL_IDFT,  /* relays that conjugate reverse */
    DSTC_MIRROR_ALL_DFT,   /* relays that do not conjugate reverse */
    DSTC_MIRROR_MIXED_DFT, /* in each OFDM symbol, all relays reverse or none does */
} dstc_mirroring;

typedef struct {
    /* Spread spectrum: users, spreading codes and a RAKE, in place of `code` and subcarriers. */
    bool spread;
    /* OFDM, with a cyclic prefix. */
    bool prefix;
    /* Relays forward the source's prefix and add none, so both phases have the same one. */
    bool whole_symbols;
    /* No transmitter is the time reference: sources and the first relay are late at random too. */
    bool all_delayed;
    /* The source sends each block plain and then conjugated, since relays do not conjugate. The
     * scheme has its own code and combiner, and spends the same energy over twice the time. */
    bool repeats_blocks;
    /* Relays can do other than `forward = amplify`. */
    bool selective;
    dstc_mirroring mirroring;
} dstc_traits;

const dstc_traits *dstc_traits_of(const dstc_settings *settings);

/* How many times a FEC sends each bit unchanged. */
static inline unsigned dstc_fec_copies(dstc_fec_id fec)
{
    return fec == DSTC_REP4 ? 4 : fec == DSTC_REP2 ? 2 : 1;
}

/* With neither a prefix nor a RAKE, a scheme has no cure for delay spread. */
static inline bool dstc_is_narrowband(const dstc_traits *traits)
{
    return !traits->prefix && !traits->spread;
}
