/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The sender's choice of mode and path, from the peer's advice. Under load it aims at goodput.
 * Light traffic leaves time slots free, so it takes what is least likely to need a retry. */
#pragma once

#include "mac/arq.h"
#include "mac/schedule.h"

typedef struct {
    const dstc_mac_setup *setup;
    dstc_advice advice[DSTC_PATHS];
    unsigned since_direct, since_relayed, since_trial; /* bursts */
} dstc_chooser;

/* What waits to be sent. */
typedef struct {
    size_t bytes; /* of one frame that held it all, with its header */
    bool data;    /* that is more than a header */
    bool heavy;
    unsigned tries; /* that its oldest bytes have had */
} dstc_load;

typedef struct {
    unsigned mode;
    float passes; /* the chance that the first attempt does; 0 if unknown */
} dstc_mode_choice;

void dstc_chooser_init(dstc_chooser *self, const dstc_mac_setup *setup);
void dstc_chooser_advise(dstc_chooser *self, const dstc_advice advice[DSTC_PATHS]);

/* Until the next advice, everything is relayed in the safest mode. */
void dstc_chooser_forget(dstc_chooser *self);

dstc_path dstc_choose_path(const dstc_chooser *self, dstc_path present, const dstc_load *load);
dstc_mode_choice dstc_choose_mode(dstc_chooser *self, dstc_path path, const dstc_load *load);

/* Whether a burst that would go direct should be relayed, to keep that path measured. */
bool dstc_chooser_probe_due(const dstc_chooser *self);

/* Whether a load that prefers the relays goes direct in time slots that cannot be relayed. */
bool dstc_chooser_fills_gaps(const dstc_chooser *self, const dstc_load *load);

/* The path for a burst in this kind of turn, if the load prefers `*path`. False if the burst should
 * wait for a turn in which it can be relayed. */
bool dstc_choose_turn_path(const dstc_chooser *self, dstc_turn_kind turn, const dstc_load *load,
                           dstc_path *path);

/* Whether a failed frame should go again as it is, to be combined, or be cut anew. */
bool dstc_choose_repeat(const dstc_chooser *self, dstc_path path, const dstc_sent_frame *frame);

void dstc_chooser_sent(dstc_chooser *self, dstc_path path);

/* The bytes of a frame in the path's best mode, or in its safe one. */
size_t dstc_chooser_frame_bytes(const dstc_chooser *self, dstc_path path, bool safe);
