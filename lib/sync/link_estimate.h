/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Estimates each link that is present, from its transmitter's LTF and header. */
#pragma once

#include "sync/header_reader.h"

typedef struct dstc_link_estimator dstc_link_estimator;

dstc_link_estimator *dstc_link_estimator_create(dstc_pool *pool, const dstc_analyser *analyser,
                                                dstc_delay_profile *profile,
                                                dstc_header_reader *headers);

/* Fills the state's links, their responses, the noise and the start, and improves the carrier
 * and its variance, which may come in as infinite.
 * Where interference leaves no fair measure of the noise, `usual_noise` bounds it. */
void dstc_estimate_links(dstc_link_estimator *estimator, const dstc_cf32 *samples,
                         float usual_noise, dstc_sync_state *state);

/* Takes the present links' responses as they now stand in the state, measured at its carrier over
 * `symbols` known symbols with `noise` in each of their bins. Estimates the rest anew from them. */
void dstc_reestimate_links(dstc_link_estimator *estimator, const dstc_cf32 *samples, float noise,
                           float symbols, dstc_sync_state *state);
