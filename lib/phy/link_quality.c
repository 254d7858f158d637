/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "phy/link_quality.h"

#include "phy/decoder.h"

/* A relay reports the mean SNR of its first hop. Six equal taps are worth this share of that to a
 * strong code, by the mean capacity of their subcarriers at 10 to 20 dB; one tap is worth all. */
static const double FIRST_HOP_WORTH = 0.75;

static bool carries_frame(const dstc_link_estimate *link, bool has_frame)
{
    return link->present && !(has_frame && link->muted);
}

static bool is_used(const dstc_format *format, size_t bin)
{
    const size_t distance = (size_t)labs((ptrdiff_t)bin - (ptrdiff_t)format->period / 2);
    return distance > 0 && distance <= format->used / 2;
}

static double bin_power(const dstc_sync_state *state, size_t bin, bool has_frame)
{
    double power = 0;
    for (size_t position = 0; position < DSTC_MAX_RELAYS; position++)
        if (carries_frame(&state->link[position], has_frame))
            power += dstc_norm(state->response[position][bin]);
    return power;
}

/* A strong code that spans all subcarriers needs a mean capacity, and not a mean SNR. */
static double flat_equivalent(const dstc_format *format, const dstc_sync_state *state, double snr,
                              bool has_frame)
{
    double total = 0, bins = 0, capacity = 0;
    for (size_t bin = 0; bin < format->period; bin++)
        if (is_used(format, bin)) {
            total += bin_power(state, bin, has_frame);
            bins++;
        }
    for (size_t bin = 0; bin < format->period; bin++)
        if (is_used(format, bin))
            capacity += log1pf((float)(snr * bins * bin_power(state, bin, has_frame) / total));
    return total > 0 ? expm1(capacity / bins) : snr;
}

double dstc_effective_snr(const dstc_format *format, const dstc_reception *reception,
                          bool has_frame)
{
    const dstc_sync_state *state = &reception->state;
    double power = 0, best_heard = 0;
    for (const dstc_link_estimate *link = state->link; link < state->link + DSTC_MAX_RELAYS; link++)
        if (carries_frame(link, has_frame)) {
            power += link->power;
            best_heard = fmax(best_heard, link->heard_snr);
        }
    if (!(power > 0))
        return 0;
    const double mean = has_frame ? dstc_reception_snr(reception) : power / state->noise;
    const double snr = flat_equivalent(format, state, mean, has_frame);
    /* A clean copy of a slow mode does not show that a relay could decode a faster one. */
    return state->phase == DSTC_PHASE_RELAYS ? fmin(snr, FIRST_HOP_WORTH * best_heard) : snr;
}
