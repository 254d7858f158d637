/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Timing, carrier and channel estimates of one burst. Each stage of the synchroniser adds to them.
 */
#pragma once

#include "burst/format.h"

/* A power ratio, 60 dB. No estimate of noise is less than this allows. */
static const float DSTC_BEST_SNR = 1e6F;

/* Which of a transmitter's LTF and header can be used. Interference may spoil one. If it spoils
 * both, a transmitter that is alone in its phase still has its postamble. */
typedef enum { DSTC_USE_BOTH, DSTC_USE_LTF, DSTC_USE_HEADER, DSTC_USE_POSTAMBLE } dstc_usable;

typedef struct {
    bool present;
    bool certain; /* its preamble alone rules out a false detection */
    bool decoded; /* a relay that sent a decoded copy, and so forwards no noise */
    bool muted;   /* a relay that sent the signal field alone: it has no part in the frame */
    dstc_usable usable;
    float power;        /* of its frame, as received */
    double delay;       /* of the centre of its taps, in symbols after the FFT windows */
    double heard_snr;   /* as its header reports; infinite if that was spoilt */
    unsigned differing; /* fields of its fingerprint that surely differ from ours */
} dstc_link_estimate;

/* Times are in received samples, counted from the start of the buffer that holds the burst. */
typedef struct {
    dstc_phase phase;
    dstc_cf32 offset;        /* DC */
    double carrier;          /* cycles a sample */
    double carrier_variance; /* of that estimate */
    double step;             /* received samples for each sent one */
    double start;            /* of the burst */
    ptrdiff_t windows;       /* the start that placed the known symbols' FFT windows */
    double measured_at;      /* the carrier with which `response` was measured */
    float noise;             /* N0 */
    dstc_link_estimate link[DSTC_MAX_RELAYS]; /* by position */
    dstc_cf32 *response[DSTC_MAX_RELAYS];     /* each link's gain, for each bin of a known symbol */
} dstc_sync_state;

/* Where in the burst the known symbol starts from which a link's response is measured. */
static inline size_t dstc_response_start(const dstc_format *format, const dstc_sync_state *state,
                                         size_t position)
{
    const dstc_usable usable = state->link[position].usable;
    if (usable == DSTC_USE_POSTAMBLE)
        return format->burst[state->phase].postamble;
    return dstc_ltf_start(format, position) + (usable == DSTC_USE_HEADER ? format->symbol : 0);
}

/* Weighs in another estimate of the carrier, which lies `difference` above the state's. */
static inline void dstc_merge_carrier(dstc_sync_state *state, double difference, double variance)
{
    const double trust = state->carrier_variance / (state->carrier_variance + variance);
    state->carrier += trust * difference;
    state->carrier_variance *= 1 - trust;
}
