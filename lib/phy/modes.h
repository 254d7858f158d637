/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The modes of a two-way link: each modulation, code rate and midamble that may fill a time slot.
 *
 * A signal field names a mode by its index. So the table is part of the air format, and depends
 * only on keys that the header's fingerprint covers. */
#pragma once

#include "dstc/mac.h"
#include "layout/layout.h"

typedef struct {
    size_t count;
    dstc_mode mode[DSTC_MAX_MODES]; /* in the order that dstc_mac_config asks for */
    dstc_layout layout[DSTC_MAX_MODES];
} dstc_mode_table;

/* With `adapt = off` the last mode is the profile's own, and the first the safest, for
 * acknowledgements. Fails if the pool has, or if no mode holds enough bytes. */
bool dstc_mode_table_init(dstc_mode_table *table, dstc_pool *pool, const dstc_layout *base,
                          dstc_error *error);
