/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The quality of the direction that an end receives. It joins the two copies of each relayed burst,
 * counts the bursts that were missed, and gives both to a model of each path. */
#pragma once

#include "mac/wire.h"

typedef struct dstc_quality dstc_quality;

/* It keeps `heard` and `failed` in `counts`. */
dstc_quality *dstc_quality_create(dstc_pool *pool, const dstc_mac_setup *setup,
                                  dstc_mac_counts *counts);

/* `time` replaces the reception's own, and `count` is that of its control bits. */
void dstc_quality_hear(dstc_quality *self, const dstc_mac_reception *reception, int64_t time,
                       unsigned count);

/* Stops waiting for relayed copies that are overdue, and forgets the SNRs after a silence. */
void dstc_quality_advance(dstc_quality *self, int64_t now);

/* For a peer that has restarted. */
void dstc_quality_forget(dstc_quality *self);

void dstc_quality_advise(dstc_quality *self, int64_t now, dstc_advice advice[DSTC_PATHS]);
float dstc_quality_snr_db(const dstc_quality *self, dstc_path path);
