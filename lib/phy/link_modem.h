/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The frames of a two-way link's end, in every mode: bytes to samples, and receptions to bytes.
 * Each mode's tables are built at creation, so a change of mode costs nothing. */
#pragma once

#include "phy/modes.h"
#include "phy/receiver.h"

typedef struct dstc_link_modem dstc_link_modem;

/* The format and the table must outlast it. */
dstc_link_modem *dstc_link_modem_create(dstc_pool *pool, const dstc_format *format,
                                        const dstc_mode_table *table);

/* Writes the source's frame of the mode's layout, from the mode's `bytes`. */
void dstc_link_modulate(dstc_link_modem *modem, unsigned mode, const uint8_t *bytes,
                        dstc_cf32 *frame);

/* Decodes a complete reception that has a frame, with the help of the frame's failed copies.
 * `heard` comes with its time and field, and gets `frame`, `combined` and `doppler`. The bytes last
 * until the next call. Returns false if the frame was needed and did not pass. */
bool dstc_link_demodulate(dstc_link_modem *modem, const dstc_reception *reception,
                          dstc_mac_reception *heard);
