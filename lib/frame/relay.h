/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The relay of dstc/link.h, as a part of something larger. For each frame it chooses, as `forward`
 * says, between a decoded copy, what it heard, and silence. */
#pragma once

#include "scheme/scheme.h"

dstc_relay *dstc_relay_new(dstc_pool *pool, const dstc_layout *layout, unsigned index);

/* For a scheme with a RAKE: which of its candidate delays the next frames may use. */
void dstc_relay_expect(dstc_relay *relay, const bool *fingers);

/* The two halves of dstc_relay_execute(). `in` must last until the second returns.
 *   heard      the powers of `in`, or NULL to measure them from the frame itself
 *   amplitude  the choice's `boost` times its `gate`, unless the caller applies that itself */
dstc_forwarding dstc_relay_choose(dstc_relay *relay, const dstc_cf32 *in, const dstc_powers *heard);
void dstc_relay_send(dstc_relay *relay, double amplitude, dstc_cf32 *out);
