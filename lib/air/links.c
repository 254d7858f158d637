/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "air/links.h"

#include <assert.h>
#include <unistd.h>

#include "air/front_end.h"
#include "channel/fader.h"
#include "channel/interferer.h"
#include "dsp/kernels.h"

/* Of the amplitude on a link of 0 dB. It leaves room for several senders and for fading's peaks. */
static const float LINK_GAIN = 0.25F;

/* Rates that differ by more are not two errors of one rate, and are beyond the resampler. */
static const double MOST_SLIP = 1e-3;

/* Added to a time in samples before it is rounded down. It is just over a half, so that the errors
 * of arithmetic cannot round a delay of half a sample one way in one packet and the other in the
 * next. */
static const double ROUNDING = 0.5003;

struct dstc_links {
    dstc_radio_options options;
    unsigned channel;
    bool direct_path; /* in this packet */
    dstc_isa isa;
    const dstc_dsp_kernels *kernels;
    const dstc_random_kernels *random;
    dstc_propagator *propagator;
    dstc_front_end *front_end;
    dstc_cf32 *sent;
    dstc_cf32 *blockers; /* what passes the analog filter from outside the sampled band */
    bool blocked;        /* `blockers` holds something in this packet */
};

dstc_links *dstc_links_create(dstc_pool *pool, const dstc_radio_options *options, unsigned channel)
{
    const dstc_settings *settings = &options->layout.settings;
    dstc_links *self = DSTC_NEW(pool, dstc_links, 1);
    if (!self)
        return NULL;
    self->options = *options;
    self->channel = channel;
    self->isa = dstc_isa_current();
    self->kernels = DSTC_KERNELS(dstc_dsp_kernels, self->isa);
    self->random = DSTC_KERNELS(dstc_random_kernels, self->isa);
    self->propagator = dstc_propagator_create(pool, settings);
    self->front_end = dstc_front_end_create(pool, options, DSTC_RADIO_RX, channel);
    self->blockers = DSTC_NEW(pool, dstc_cf32, DSTC_RADIO_RX_PACKET);
    self->sent =
        DSTC_NEW(pool, dstc_cf32, dstc_fader_memory(settings) + DSTC_RADIO_RX_PACKET + 256);
    return self;
}

static size_t length_of(const dstc_rx_packet *packet)
{
    return (size_t)(packet->span.end - packet->span.first);
}

void dstc_links_begin(dstc_links *links, const dstc_rx_packet *packet)
{
    assert(length_of(packet) <= DSTC_RADIO_RX_PACKET);
    memset(packet->samples, 0, length_of(packet) * sizeof *packet->samples);
    links->blocked = false;
    const char *obstacle = links->options.obstacle;
    links->direct_path = links->options.direct_path && !(*obstacle && access(obstacle, F_OK) == 0);
}

/* Names the fading between two stations, in one direction. */
static uint32_t link_number(const dstc_links *links, unsigned from, unsigned to)
{
    enum { GROUP = DSTC_STATION_SECOND_USER };
    return dstc_antenna_number(from % GROUP * GROUP + to % GROUP, links->channel) |
           from / GROUP << 12 | to / GROUP << 16;
}

/* The link from a station nearer to a source to one nearer to the destination. A `beacon` takes it
 * the other way. */
static dstc_link_state forward_link(const dstc_links *links, unsigned from, unsigned to,
                                    uint64_t burst, bool beacon)
{
    const dstc_settings *settings = &links->options.layout.settings;
    const uint64_t seed = (uint64_t)links->options.seed;
    const dstc_station_role sender = dstc_role_of(from), receiver = dstc_role_of(to);
    dstc_hop hop = DSTC_HOP_DIRECT;
    if (settings->relays && sender.is_relay != receiver.is_relay)
        hop = receiver.is_relay ? DSTC_HOP_FIRST : DSTC_HOP_SECOND;
    const unsigned input =
        hop == DSTC_HOP_SECOND ? sender.user * settings->relays + sender.relay : sender.user;
    const unsigned output =
        hop == DSTC_HOP_FIRST ? receiver.user * settings->relays + receiver.relay : 0;
    dstc_link_state link = beacon ? dstc_beacon_link(settings, hop, input, seed, burst)
                                  : dstc_link_state_of(settings, hop, input, output, seed, burst);
    if (!sender.is_relay && !receiver.is_relay)
        link.gain *= (float)links->direct_path;
    else if (hop == DSTC_HOP_DIRECT)
        link.gain = 1;
    link.link = link_number(links, from, to);
    return link;
}

/* What the destination sends or a source hears has come the reverse way. The monitor sends as a
 * source and listens as a destination. */
static dstc_link_state link_from(const dstc_links *links, unsigned station, uint64_t burst)
{
    const dstc_settings *settings = &links->options.layout.settings;
    const unsigned own = links->options.station;
    const bool from_destination = station == DSTC_STATION_DESTINATION;
    if (!from_destination && !dstc_role_of(own).is_source)
        return forward_link(links, station, own, burst, false);
    return dstc_link_reversed(
        settings, forward_link(links, own, station, burst, from_destination && settings->beacon));
}

/* The nearest sample for each of the receiver's, with no fading. That is exact for a radio's own
 * leakage, and gives a sender at another rate its true duration and power. */
static void add_plainly(dstc_links *links, const dstc_shared_medium *medium, unsigned station,
                        const dstc_emission *emission, const dstc_crossing *crossing,
                        const dstc_rx_packet *packet)
{
    const dstc_oscillator *sender = &crossing->sender;
    /* The packet's sample i shows the burst's sample floor(origin + i step). */
    const double origin = (packet->time - emission->start) * emission->rate + ROUNDING;
    const double step = 1 + sender->clock, length = (double)emission->length;
    const double first = fmax(ceil(-origin / step), 0);
    const double end = fmin(ceil((length - origin) / step), (double)length_of(packet));
    if (first >= end)
        return;
    const size_t count = (size_t)(end - first);
    if (step == 1)
        dstc_air_read(medium, station, emission->position + (uint64_t)(origin + first), links->sent,
                      count);
    for (size_t i = 0; step != 1 && i < count; i++) {
        const double index = fmin(fmax(origin + (first + (double)i) * step, 0), length - 1);
        links->sent[i] = dstc_air_sample(medium, station, emission->position + (uint64_t)index);
    }
    links->kernels->rotate(links->sent, links->sent, 0, crossing->link.gain,
                           sender->carrier * ((double)packet->span.first + first), sender->carrier,
                           count);
    dstc_cf32 *sum = packet->samples + (size_t)first;
    for (size_t i = 0; i < count; i++)
        sum[i] += links->sent[i];
}

static void add_faded(dstc_links *links, const dstc_shared_medium *medium, unsigned station,
                      const dstc_emission *emission, const dstc_crossing *crossing,
                      const dstc_rx_packet *packet)
{
    const int64_t length = (int64_t)emission->length;
    dstc_span sent = dstc_propagator_needs(links->propagator, crossing, packet->span);
    sent = (dstc_span){DSTC_MAX(sent.first, 0), DSTC_MIN(sent.end, length)};
    if (sent.first >= sent.end)
        return;
    dstc_air_read(medium, station, emission->position + (uint64_t)sent.first, links->sent,
                  (size_t)(sent.end - sent.first));
    dstc_propagator_add(links->propagator, crossing, links->sent, sent, packet->samples,
                        packet->span);
}

static void add_blocker(dstc_links *links, const dstc_shared_medium *medium, unsigned station,
                        const dstc_emission *emission, const dstc_crossing *crossing,
                        const dstc_rx_packet *packet)
{
    dstc_rx_packet outside = *packet;
    outside.samples = links->blockers;
    if (!links->blocked)
        memset(links->blockers, 0, length_of(packet) * sizeof *links->blockers);
    links->blocked = true;
    add_plainly(links, medium, station, emission, crossing, &outside);
}

dstc_passage dstc_links_add(dstc_links *links, const dstc_shared_medium *medium, unsigned station,
                            uint64_t burst, const dstc_rx_packet *packet)
{
    const dstc_radio_options *options = &links->options;
    const dstc_emission *emission = dstc_air_emission(medium, station, burst);
    const double rate = packet->tuning.rate;
    const double count = (double)length_of(packet);
    if (!emission->length)
        return DSTC_OVER;
    if ((emission->start - packet->time) * rate > count + DSTC_LOOK_AHEAD)
        return DSTC_YET_TO_COME;

    /* The receiver's clock and carrier serve as the truth, and the burst starts at sample 0. */
    const double speed = emission->rate / rate;
    dstc_crossing crossing = {
        .link = link_from(links, station, burst),
        .sender = {.carrier = (emission->frequency - packet->tuning.frequency) / rate,
                   .clock = speed - 1,
                   .start = (packet->time - emission->start) * emission->rate -
                            speed * (double)packet->span.first}};
    const double spread = crossing.link.delay +
                          (double)dstc_fader_memory(&options->layout.settings) + DSTC_LOOK_AHEAD;
    if ((packet->time - dstc_emission_end(emission)) * rate > spread)
        return DSTC_OVER;

    const bool own = station == options->station;
    if (own) /* the leak passes no antenna */
        crossing.link.gain =
            (float)(dstc_from_db(options->leak_db / 2) / dstc_port_gain(options, DSTC_PORT_TX_RX));
    else
        crossing.link.gain *= (float)dstc_port_gain(options, packet->tuning.port);
    crossing.link.gain *= (float)(emission->amplitude *
                                  dstc_analog_filter_gain(&packet->tuning, emission->frequency));
    const bool outside = fabs(crossing.sender.carrier) >= 0.5;
    if (crossing.link.gain == 0 || (outside && !options->model->impaired))
        return DSTC_PASSING;
    if (outside)
        add_blocker(links, medium, station, emission, &crossing, packet);
    else if (own || fabs(crossing.sender.clock) > MOST_SLIP)
        add_plainly(links, medium, station, emission, &crossing, packet);
    else
        add_faded(links, medium, station, emission, &crossing, packet);
    return DSTC_PASSING;
}

/* Decimation removes a blocker, but while it saturates the converter nothing else gets through. */
static void saturate(const dstc_cf32 *blockers, float gain, dstc_cf32 *samples, size_t count)
{
    const float *outside = (const float *)blockers;
    float *parts = (float *)samples;
    for (size_t i = 0; i < 2 * count; i++)
        parts[i] = fabsf(gain * outside[i]) < 1 ? parts[i] : 0;
}

static void round_to_16_bits(dstc_cf32 *samples, size_t count)
{
    float *parts = (float *)samples;
    for (size_t i = 0; i < 2 * count; i++)
        parts[i] = rintf(parts[i] * DSTC_FULL_SCALE) / DSTC_FULL_SCALE;
}

/* The interferer is in whatever band the radio is tuned to, so an address needs no `freq`. */
static void add_interference(const dstc_links *links, const dstc_rx_packet *packet)
{
    const dstc_radio_options *options = &links->options;
    const dstc_settings *settings = &options->layout.settings;
    const dstc_interferer interferer = {(uint64_t)options->seed, 0, dstc_node_amplitude(settings)};
    const double carrier = packet->offset_hz / packet->tuning.rate;
    dstc_interferer_add(&interferer, settings, links->isa,
                        dstc_antenna_number(options->station, links->channel), carrier,
                        packet->samples, packet->span);
}

void dstc_links_finish(dstc_links *links, const dstc_rx_packet *packet)
{
    const dstc_radio_options *options = &links->options;
    const size_t count = length_of(packet);
    const float rms = dstc_node_noise_rms(&options->layout);
    const float gain = LINK_GAIN * (float)dstc_from_db(packet->tuning.gain_db / 2);
    links->random->add_long_noise(
        dstc_stream_of((uint64_t)options->seed, 0, DSTC_RANDOM_NOISE,
                       dstc_antenna_number(options->station, links->channel)),
        (uint64_t)packet->span.first, rms, packet->samples, count);
    add_interference(links, packet);
    dstc_front_end_mix(links->front_end, &packet->tuning, packet->samples, count);
    links->kernels->rotate(packet->samples, packet->samples, (float)-options->dc / gain, gain, 0, 0,
                           count);
    links->kernels->clip(packet->samples, count);
    if (links->blocked)
        saturate(links->blockers, gain, packet->samples, count);
    if (options->model->impaired)
        round_to_16_bits(packet->samples, count);
}
