/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/link_state.h"

#include <limits.h>

#include "settings/traits.h"

enum { REVERSE_LINK = 1 << 24 }; /* a bit that link_number() leaves free */

static uint32_t link_number(dstc_hop hop, unsigned input, unsigned output)
{
    return (uint32_t)hop << 16 | input << 8 | output;
}

static uint64_t drawn_frame(const dstc_settings *settings, uint64_t frame)
{
    return settings->redraw == DSTC_REDRAW_NEVER ? 0 : frame;
}

static unsigned random_delay(const dstc_settings *settings, uint32_t link, uint64_t seed,
                             uint64_t frame)
{
    if (settings->min_delay >= settings->max_delay)
        return settings->max_delay;
    dstc_stream stream =
        dstc_stream_of(seed, drawn_frame(settings, frame), DSTC_RANDOM_DELAY, link);
    unsigned choices = settings->max_delay - settings->min_delay + 1;
    return settings->min_delay + (unsigned)(dstc_random_uniform(stream, 0) * choices);
}

unsigned dstc_source_delay(const dstc_settings *settings, unsigned user, uint64_t seed,
                           uint64_t frame)
{
    if (!dstc_traits_of(settings)->all_delayed)
        return 0;
    return random_delay(settings, link_number(DSTC_HOP_FIRST, user, 0), seed, frame);
}

static double relay_delay(const dstc_settings *settings, unsigned index, uint64_t seed,
                          uint64_t frame)
{
    unsigned relay = index % settings->relays;
    if (settings->delays.count)
        return settings->delays.value[index % settings->delays.count];
    if (relay == 0 && !dstc_traits_of(settings)->all_delayed)
        return 0;
    return random_delay(settings, link_number(DSTC_HOP_SECOND, index, 0), seed, frame) +
           (relay ? settings->tau : 0);
}

static double gain_db(const dstc_settings *settings, dstc_hop hop, unsigned input, unsigned output)
{
    if (hop == DSTC_HOP_DIRECT)
        return settings->direct_gain;
    return dstc_hop_gain_db(settings, hop == DSTC_HOP_SECOND,
                            hop == DSTC_HOP_FIRST ? output : input);
}

static bool moves(const dstc_settings *settings, dstc_hop hop)
{
    return settings->moving == DSTC_MOVING_ALL || hop == DSTC_HOP_DIRECT ||
           (settings->moving == DSTC_MOVING_SOURCE) == (hop == DSTC_HOP_FIRST);
}

/* A channel file holds the direct link and each relay's second hop. */
static unsigned record_of(const dstc_settings *settings, dstc_hop hop, unsigned input)
{
    if (hop == DSTC_HOP_FIRST)
        return UINT_MAX;
    return hop == DSTC_HOP_SECOND ? 1 + input % settings->relays : 0;
}

static double sender_gain_db(const dstc_settings *settings, dstc_hop hop, unsigned input)
{
    return dstc_user_gain_db(settings, hop == DSTC_HOP_SECOND ? input / settings->relays : input);
}

dstc_link_state dstc_link_state_of(const dstc_settings *settings, dstc_hop hop, unsigned input,
                                   unsigned output, uint64_t seed, uint64_t frame)
{
    double delay = hop == DSTC_HOP_SECOND ? relay_delay(settings, input, seed, frame)
                                          : dstc_source_delay(settings, input, seed, frame);
    const double db = gain_db(settings, hop, input, output) + sender_gain_db(settings, hop, input);
    return (dstc_link_state){.seed = seed,
                             .frame = drawn_frame(settings, frame),
                             .link = link_number(hop, input, output),
                             .gain = (float)dstc_from_db(db / 2),
                             .delay = delay * settings->sps,
                             .doppler =
                                 moves(settings, hop) ? settings->doppler / settings->sps : 0,
                             .record = record_of(settings, hop, input)};
}

dstc_link_state dstc_link_reversed(const dstc_settings *settings, dstc_link_state link)
{
    if (settings->redraw != DSTC_REDRAW_NEVER)
        link.link |= REVERSE_LINK;
    return link;
}

dstc_link_state dstc_beacon_link(const dstc_settings *settings, dstc_hop hop, unsigned input,
                                 uint64_t seed, uint64_t frame)
{
    dstc_link_state link =
        dstc_link_reversed(settings, dstc_link_state_of(settings, hop, input, 0, seed, frame));
    link.gain = (float)dstc_from_db(gain_db(settings, hop, input, 0) / 2);
    link.delay = 0;
    return link;
}

dstc_stream dstc_noise_stream(dstc_hop hop, unsigned output, uint64_t seed, uint64_t frame)
{
    return dstc_stream_of(seed, frame, DSTC_RANDOM_NOISE, link_number(hop, 0, output));
}

float dstc_noise_rms(const dstc_settings *settings, double unit_noise)
{
    return (float)sqrt(settings->sps * unit_noise / dstc_from_db(settings->snr));
}

bool dstc_hop_check(const dstc_settings *settings, dstc_hop hop, dstc_error *error)
{
    if ((unsigned)hop > DSTC_HOP_DIRECT)
        return dstc_fail(error, "there is no hop %d: use the first, the second or the direct one",
                         (int)hop);
    if (hop != DSTC_HOP_DIRECT && !settings->relays)
        return dstc_fail(error, "relays = 0 has no %s hop: use the direct one, or add relays",
                         hop == DSTC_HOP_FIRST ? "first" : "second");
    return true;
}
