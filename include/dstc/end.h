/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One end of the two-way link, on samples: a stream comes in, and timed bursts go out. Packets pass
 * through its dstc_mac. Times, levels and pointers are as in node.h. */
#pragma once

#include "dstc/mac.h"
#include "dstc/status.h"

/* Fills all of `config` but `end` and `seed` from a profile with `duplex = on`, and `modes` with
 * the table that it then points to. */
DSTC_API bool dstc_end_config(const dstc_profile *profile, dstc_mac_config *config,
                              dstc_mode modes[DSTC_MAX_MODES], dstc_error *error);

typedef struct dstc_end_node dstc_end_node;

/* Fails unless the profile has `duplex = on`. `seed` is as in dstc_mac_config. */
DSTC_API dstc_end_node *dstc_end_node_create(const dstc_profile *profile, dstc_end end,
                                             uint64_t seed, dstc_error *error);
DSTC_API void dstc_end_node_destroy(dstc_end_node *node);

/* The node's own protocol, to give and take packets and to read its counts. */
DSTC_API dstc_mac *dstc_end_node_mac(dstc_end_node *node);

/* As dstc_relay_node_receive(). The stream is the node's only clock: a burst starts at least `hold`
 * after the last sample that was taken before it. */
DSTC_API size_t dstc_end_node_receive(dstc_end_node *node, const dstc_cf32 *samples, size_t count,
                                      const dstc_burst **burst);

/* As the relay's. In the status, the first link is the peer's. */
DSTC_API void dstc_end_node_set_time(dstc_end_node *node, int64_t time);
DSTC_API void dstc_end_node_set_self_trim(dstc_end_node *node, bool on);
DSTC_API double dstc_end_node_own_delay(const dstc_end_node *node);
DSTC_API const dstc_node_counts *dstc_end_node_counts(const dstc_end_node *node);
DSTC_API const dstc_node_status *dstc_end_node_status(dstc_end_node *node);
