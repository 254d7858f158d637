/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a simulation needs from the nodes beyond dstc/node.h. */
#pragma once

#include "dstc/node.h"
#include "phy/decoder.h"

/* Compares the destination's latest packet with the source's latest, over the layout's data bits
 * and codewords. */
dstc_frame_errors dstc_node_errors(const dstc_source_node *source,
                                   dstc_destination_node *destination);

/* Each returns a node to its state at creation. The destination then takes the turnaround on trust
 * and does not range the relays, since a simulation reads neither. */
void dstc_source_node_reset(dstc_source_node *node);
void dstc_relay_node_reset(dstc_relay_node *node);
void dstc_destination_node_reset(dstc_destination_node *node);
