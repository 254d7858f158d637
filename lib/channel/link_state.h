/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the profile says about each link, apart from its multipath: gain, delay, Doppler, noise. */
#pragma once

#include "dsp/random.h"
#include "dstc/channel.h"
#include "settings/settings.h"

/* One link during one frame or burst. Times are in samples, and frequencies in cycles a sample. */
typedef struct {
    uint64_t seed, frame; /* with `link`, they name the fading */
    uint32_t link;
    float gain; /* of the amplitude */
    double delay, doppler;
    double offset;   /* a carrier offset on top of the oscillators' */
    unsigned record; /* its link in a channel file; if the file has none such, it is flat */
} dstc_link_state;

/* A hop's receivers: the relays, or the destination's antennas. */
static inline unsigned dstc_hop_outputs(const dstc_settings *settings, dstc_hop hop)
{
    return hop == DSTC_HOP_FIRST ? settings->users * settings->relays : settings->antennas;
}

/* Inputs and outputs count as in dstc/link.h: user u's relay r is u * relays + r. With `redraw =
 * never`, every frame has frame 0's link state. */
dstc_link_state dstc_link_state_of(const dstc_settings *settings, dstc_hop hop, unsigned input,
                                   unsigned output, uint64_t seed, uint64_t frame);

/* The same link the other way. It has a fade of its own, unless one fade lasts the whole run. */
dstc_link_state dstc_link_reversed(const dstc_settings *settings, dstc_link_state link);

/* With `beacon = on`: from the destination back to that input of the direct or the second hop. The
 * random delays stand for what the users' timing leaves, so the beacon meets none. Nor does it meet
 * `user-gains`. */
dstc_link_state dstc_beacon_link(const dstc_settings *settings, dstc_hop hop, unsigned input,
                                 uint64_t seed, uint64_t frame);

/* How late a user's source arrives, in symbols. It is equally late at all its listeners, except
 * that `first-hop = ideal` delays nothing on the first hop. */
unsigned dstc_source_delay(const dstc_settings *settings, unsigned user, uint64_t seed,
                           uint64_t frame);

/* The noise at one of a hop's outputs. `unit_noise` is the layout's. Between free-running nodes,
 * the rms is dstc_node_noise_rms(). */
dstc_stream dstc_noise_stream(dstc_hop hop, unsigned output, uint64_t seed, uint64_t frame);
float dstc_noise_rms(const dstc_settings *settings, double unit_noise);

/* Refuses a hop that the profile does not have. */
bool dstc_hop_check(const dstc_settings *settings, dstc_hop hop, dstc_error *error);
