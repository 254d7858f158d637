/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "settings/implied.h"

#include "settings/code_limits.h"
#include "settings/measured.h"
#include "settings/paths.h"
#include "settings/traits.h"
#include "settings/value.h"

enum { PAYLOAD = 500 }; /* bytes, where a preset has none and a frame needs some */

/* The first implication that a set key makes for `key` stands. */
static void imply(dstc_decision *self, dstc_key_id because, dstc_key_id key, double value)
{
    if (self->firm[key])
        return;
    dstc_value_put(&self->settings, key, value);
    self->firm[key] = self->firm[because];
    self->cause[key] = self->firm[because] ? self->cause[because] : key;
}

/* Some values mean something under one scheme only. */
static void decide_scheme(dstc_decision *self)
{
    const dstc_settings *s = &self->settings;
    if (s->user_gains.count)
        imply(self, KEY(user_gains), KEY(users), s->user_gains.count);
    if (s->users > 1)
        imply(self, KEY(users), KEY(scheme), DSTC_CDSTS);
    if (s->beacon) {
        imply(self, KEY(beacon), KEY(scheme), DSTC_CDSTS);
        imply(self, KEY(beacon), KEY(radio), true);
    }
    if (s->spreading != DSTC_LS)
        imply(self, KEY(spreading), KEY(scheme), DSTC_CDSTS);
    if (s->rake > 1)
        imply(self, KEY(rake), KEY(scheme), DSTC_CDSTS);
    if (s->fingers != DSTC_FINGERS_KNOWN)
        imply(self, KEY(fingers), KEY(scheme), DSTC_CDSTS);
    if (s->first_hop != DSTC_HOP_FADING)
        imply(self, KEY(first_hop), KEY(scheme), DSTC_CDSTS);
    if (!s->joint)
        imply(self, KEY(joint), KEY(scheme), DSTC_LEE);
    if (s->redraw == DSTC_REDRAW_HALF_BLOCK) {
        imply(self, KEY(redraw), KEY(scheme), DSTC_LEE);
        imply(self, KEY(redraw), KEY(detector), DSTC_COHERENT);
    }
}

static void follow_lists(dstc_decision *self)
{
    const dstc_settings *s = &self->settings;
    if (s->pdp.count)
        imply(self, KEY(pdp), KEY(taps), s->pdp.count);
    if (s->delays.count)
        imply(self, KEY(delays), KEY(relays), s->delays.count);
    if (s->gains1.count)
        imply(self, KEY(gains1), KEY(relays), s->gains1.count);
    if (s->gains2.count)
        imply(self, KEY(gains2), KEY(relays), s->gains2.count);
    if (s->interference != DSTC_INTERFERENCE_NONE)
        imply(self, KEY(interference), KEY(radio), true);
    if (s->custom)
        imply(self, KEY(custom), KEY(code), DSTC_CUSTOM);
}

static void follow_channel(dstc_decision *self)
{
    const dstc_settings *s = &self->settings;
    if (isinf(s->k_factor) && s->rake == 1)
        imply(self, KEY(k_factor), KEY(taps), 1);
    if (!s->channel_file)
        return;
    if (!self->firm[KEY(code)] && !self->firm[KEY(scheme)])
        imply(self, KEY(channel_file), KEY(relays), s->channel_file->links - 1);
    if (!self->firm[KEY(min_delay)]) /* the records hold the relays' delays */
        imply(self, KEY(channel_file), KEY(max_delay), 0);
}

/* These depend on the symbol rate, so they come last, and overrule what a scheme has implied. */
static void convert_seconds(dstc_decision *self, const dstc_given *given)
{
    const dstc_settings *s = &self->settings;
    if (!isnan(s->doppler_hz))
        imply(self, KEY(doppler_hz), KEY(doppler), dstc_doppler_from_hz(s));
    const unsigned taps = dstc_taps_needed(s);
    if (taps && !given->set[KEY(taps)]) {
        self->firm[KEY(taps)] = false;
        imply(self, s->channel_file ? KEY(channel_file) : KEY(channel), KEY(taps), taps);
    }
}

static void follow_spreading(dstc_decision *self)
{
    dstc_settings *s = &self->settings;
    imply(self, KEY(scheme), KEY(relays), 4);
    imply(self, KEY(scheme), KEY(mod), DSTC_BPSK);
    imply(self, KEY(scheme), KEY(detector), DSTC_DIFFERENTIAL);
    imply(self, KEY(scheme), KEY(sampling), DSTC_SINGLE);
    imply(self, KEY(scheme), KEY(min_delay), 0);
    imply(self, KEY(scheme), KEY(smoothing), false);
    imply(self, KEY(scheme), KEY(taps), s->rake);
    if (s->radio)
        imply(self, KEY(radio), KEY(fingers), DSTC_FINGERS_BLIND);
    if (s->radio && s->users > 1)
        imply(self, KEY(users), KEY(beacon), true);
    if (s->spreading != DSTC_LS)
        return;
    while (!self->firm[KEY(source_ls)] && s->source_ls.codes < s->users)
        s->source_ls.codes *= 2;
    while (!self->firm[KEY(relay_ls)] && s->relay_ls.codes < 4 * s->users)
        s->relay_ls.codes *= 2;
}

static void follow_scheme(dstc_decision *self)
{
    const dstc_settings *s = &self->settings;
    const dstc_traits *traits = dstc_traits_of(s);
    if (traits->spread)
        follow_spreading(self);
    if (dstc_is_narrowband(traits)) {
        imply(self, KEY(scheme), KEY(sampling), DSTC_SINGLE);
        imply(self, KEY(scheme), KEY(taps), 1);
        imply(self, KEY(scheme), KEY(max_delay), self->firm[KEY(min_delay)] ? s->min_delay : 0);
    }
    if (traits->mirroring == DSTC_MIRROR_MIXED_DFT) {
        imply(self, KEY(scheme), KEY(taps), 1);
        imply(self, KEY(scheme), KEY(direct), false);
    }
    if (traits->repeats_blocks) {
        imply(self, KEY(scheme), KEY(code), DSTC_ALAMOUTI);
        imply(self, KEY(scheme), KEY(detector), DSTC_TRAINING);
    }
}

static void decide_code(dstc_decision *self)
{
    static const dstc_code_id usual[] = {DSTC_ALAMOUTI,  DSTC_ALAMOUTI, DSTC_ALAMOUTI,
                                         DSTC_CIRCULANT, DSTC_QOD,      DSTC_PCIOD,
                                         DSTC_PCIOD,     DSTC_CLIFFORD, DSTC_CLIFFORD};
    dstc_settings *s = &self->settings;
    if (s->feedback)
        imply(self, KEY(feedback), KEY(detector), DSTC_DIFFERENTIAL);
    if (s->pilot_boost > 0)
        imply(self, KEY(pilot_boost), KEY(detector), DSTC_TRAINING);

    if (self->firm[KEY(code)]) {
        imply(self, KEY(code), KEY(relays), s->code == DSTC_CLIFFORD ? 4 : dstc_code_capacity(s));
    } else {
        s->code = usual[s->relays];
        bool differential = self->firm[KEY(detector)] && s->detector == DSTC_DIFFERENTIAL;
        /* A preset's dense constellation is its point, so it outranks the usual code too. */
        bool keeps_mod = self->firm[KEY(mod)] || s->mod > DSTC_QPSK;
        bool unfit = (keeps_mod && dstc_code_refuses_mod(s)) ||
                     (s->code == DSTC_PCIOD && (differential || s->select == DSTC_SELECT_BEST));
        imply(self, KEY(relays), KEY(code), unfit ? DSTC_CLIFFORD : s->code);
    }
    if (s->code == DSTC_QOD || s->code == DSTC_CIRCULANT)
        imply(self, KEY(code), KEY(mod), DSTC_BPSK);
    if (s->code == DSTC_CLIFFORD && dstc_code_refuses_mod(s))
        imply(self, KEY(code), KEY(mod), DSTC_16QAM);
    if (s->code == DSTC_PCIOD)
        imply(self, KEY(code), KEY(detector), DSTC_TRAINING);
}

static void decide_receiver(dstc_decision *self)
{
    const dstc_settings *s = &self->settings;
    if (s->detector == DSTC_COHERENT)
        imply(self, KEY(detector), KEY(gain), DSTC_GAIN_FIXED);
    if (s->sps == 1)
        imply(self, KEY(sps), KEY(sampling), DSTC_SINGLE);
    if (s->sampling != DSTC_SINGLE)
        imply(self, KEY(sampling), KEY(sps), 2);
    if (s->relays == 0)
        imply(self, KEY(relays), KEY(direct), true);
}

static void decide_sizes(dstc_decision *self)
{
    enum { BLOCKS = 2, SINGLE_CARRIER_BLOCKS = 128 };
    const dstc_settings *s = &self->settings;
    unsigned blocks = dstc_is_narrowband(dstc_traits_of(s)) ? SINGLE_CARRIER_BLOCKS : BLOCKS;
    if (self->firm[KEY(blocks)])
        imply(self, KEY(blocks), KEY(payload), s->blocks ? 0 : PAYLOAD);
    else
        imply(self, KEY(payload), KEY(blocks), s->payload ? 0 : blocks);

    if (s->min_delay > s->max_delay) {
        imply(self, KEY(max_delay), KEY(min_delay), s->max_delay);
        imply(self, KEY(min_delay), KEY(max_delay), s->min_delay);
    }
}

/* A key that needs another value of a second key implies it if set, and gives way if not. */
static void decide_options(dstc_decision *self)
{
    const dstc_settings *s = &self->settings;
    if (self->firm[KEY(fec_rate)] && s->fec_rate != DSTC_RATE_1_2)
        imply(self, KEY(fec_rate), KEY(fec), DSTC_LDPC);
    if (s->fec != DSTC_LDPC)
        imply(self, KEY(fec), KEY(fec_rate), DSTC_RATE_1_2);

    if (self->firm[KEY(forward)] && dstc_relays_decode(s) && !self->firm[KEY(blocks)] &&
        !s->payload) {
        imply(self, KEY(forward), KEY(payload), PAYLOAD);
        imply(self, KEY(forward), KEY(blocks), 0);
    }
    if (!dstc_traits_of(s)->selective)
        imply(self, KEY(scheme), KEY(forward), DSTC_AMPLIFY);
    if (s->detector == DSTC_COHERENT)
        imply(self, KEY(detector), KEY(forward), DSTC_AMPLIFY);
    if (dstc_relays_decode(s) && !s->payload)
        imply(self, KEY(blocks), KEY(forward), DSTC_GATED);
}

static void follow_duplex(dstc_decision *self)
{
    const dstc_settings *s = &self->settings;
    if (!s->duplex)
        return;
    imply(self, KEY(duplex), KEY(radio), true);
    /* Only LDPC has the code rates between which the link adapts. */
    if (self->firm[KEY(fec)] && s->fec != DSTC_LDPC)
        imply(self, KEY(fec), KEY(adapt), false);
    if (s->adapt)
        imply(self, KEY(duplex), KEY(fec), DSTC_LDPC);
    if (!self->firm[KEY(blocks)] && !s->payload)
        imply(self, KEY(duplex), KEY(payload), PAYLOAD);
}

void dstc_decide(dstc_decision *decision, const dstc_given *given)
{
    decision->settings = given->values;
    for (dstc_key_id key = 0; key < dstc_key_count; key++) {
        decision->firm[key] = given->set[key];
        decision->cause[key] = key;
    }
    follow_duplex(decision);
    decide_scheme(decision);
    follow_lists(decision);
    follow_channel(decision);
    follow_scheme(decision);
    decide_code(decision);
    decide_receiver(decision);
    decide_sizes(decision);
    decide_options(decision);
    convert_seconds(decision, given);
}
