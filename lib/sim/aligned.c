/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A frame through nodes that share one carrier and one clock, as the papers assume. */
#include "channel/hop.h"
#include "frame/decoder.h"
#include "frame/relay.h"
#include "frame/source.h"
#include "packet/packet.h"
#include "sim/chain.h"

enum { MAX_RELAYS = DSTC_MAX_USERS * DSTC_MAX_COLUMNS };

typedef struct {
    dstc_source *source;
    dstc_frame_decoder *decoder;
    uint8_t *data, *coded;
    dstc_trace *soft, *decoded;
} user_ends;

typedef struct {
    dstc_settings settings;
    unsigned relays; /* of all users */
    size_t data_bits, relay_samples;
    dstc_packer *packer; /* NULL unless the relays need a CRC */
    user_ends user[DSTC_MAX_USERS];
    dstc_relay *relay[MAX_RELAYS];
    dstc_forwarding chosen[MAX_RELAYS];
    dstc_channel *first_hop, *second_hop, *direct_hop; /* NULL where there is none */
    dstc_cf32 *source_tx[DSTC_MAX_USERS], *relay_rx[MAX_RELAYS], *relay_tx[MAX_RELAYS];
    dstc_cf32 *direct[DSTC_MAX_ANTENNAS], *relayed[DSTC_MAX_ANTENNAS];

    dstc_own_stages *own; /* NULL without stages of the user's */
    bool own_relay;
    float *own_soft; /* NULL unless the detector is the user's */
    uint8_t *own_decoded;
} aligned_chain;

static dstc_cf32 *new_samples(dstc_pool *pool, dstc_traces *traces, size_t count, const char *node,
                              unsigned index, const char *port)
{
    dstc_cf32 *samples = DSTC_NEW(pool, dstc_cf32, count);
    dstc_traces_add(traces, DSTC_TRACE_SAMPLES, samples, count, "%s%u-%s", node, index + 1, port);
    return samples;
}

static void new_antennas(const aligned_chain *self, dstc_pool *pool, dstc_traces *traces,
                         size_t count, const char *phase, dstc_cf32 **samples)
{
    for (unsigned antenna = 0; antenna < self->settings.antennas; antenna++) {
        samples[antenna] = DSTC_NEW(pool, dstc_cf32, count);
        dstc_traces_add(traces, DSTC_TRACE_SAMPLES, samples[antenna], count, "destination-%s%s",
                        phase, antenna ? "2" : "");
    }
}

static user_ends new_user(dstc_pool *pool, const dstc_layout *layout, dstc_traces *traces,
                          unsigned index)
{
    size_t data_bits = layout->bits.data_bits, coded_bits = layout->bits.coded_bits;
    user_ends user = {.source = dstc_source_new(pool, layout, index),
                      .decoder = dstc_frame_decoder_create(pool, layout, index),
                      .data = DSTC_NEW(pool, uint8_t, data_bits),
                      .coded = DSTC_NEW(pool, uint8_t, coded_bits)};
    dstc_traces_add(traces, DSTC_TRACE_BITS, user.data, data_bits, "data%u", index + 1);
    /* Zeros stand in until a frame has been decoded. */
    user.soft = dstc_traces_add(traces, DSTC_TRACE_SOFT, DSTC_NEW(pool, float, coded_bits),
                                coded_bits, "soft%u", index + 1);
    user.decoded =
        dstc_traces_add(traces, DSTC_TRACE_BITS, user.data, data_bits, "decoded%u", index + 1);
    return user;
}

static void take_own_stages(aligned_chain *self, dstc_pool *pool, const dstc_layout *layout,
                            const dstc_user_stages *own)
{
    self->own = dstc_own_stages_create(pool, layout, own);
    self->own_relay = own->relay != NULL;
    if (own->detect) {
        self->own_soft = DSTC_NEW(pool, float, layout->bits.coded_bits);
        self->own_decoded = DSTC_NEW(pool, uint8_t, layout->bits.data_bits);
    }
}

static void *create(dstc_pool *pool, const dstc_profile *profile, const dstc_layout *layout,
                    const dstc_user_stages *own, dstc_traces *traces)
{
    (void)profile;
    aligned_chain *self = DSTC_NEW(pool, aligned_chain, 1);
    if (!self)
        return NULL;
    const dstc_settings *settings = &layout->settings;
    size_t first = layout->phase[DSTC_PHASE_SOURCE].samples;
    size_t second = layout->phase[DSTC_PHASE_RELAYS].samples;
    self->settings = *settings;
    self->relays = settings->users * settings->relays;
    self->data_bits = layout->bits.data_bits;
    self->relay_samples = second;
    if (dstc_relays_decode(settings))
        self->packer = dstc_packer_create(pool, layout);
    for (unsigned u = 0; u < settings->users; u++) {
        self->user[u] = new_user(pool, layout, traces, u);
        self->source_tx[u] = new_samples(pool, traces, first, "source", u, "tx");
    }
    for (unsigned r = 0; r < self->relays; r++) {
        self->relay[r] = dstc_relay_new(pool, layout, r);
        self->relay_rx[r] = new_samples(pool, traces, first, "relay", r, "rx");
        self->relay_tx[r] = new_samples(pool, traces, second, "relay", r, "tx");
    }
    if (settings->direct) {
        self->direct_hop = dstc_channel_new(pool, layout, DSTC_HOP_DIRECT);
        new_antennas(self, pool, traces, first, "direct", self->direct);
    }
    if (self->relays) {
        self->first_hop = dstc_channel_new(pool, layout, DSTC_HOP_FIRST);
        self->second_hop = dstc_channel_new(pool, layout, DSTC_HOP_SECOND);
        new_antennas(self, pool, traces, second, "relayed", self->relayed);
    }
    if (own)
        take_own_stages(self, pool, layout, own);
    return self;
}

static unsigned select_relay(const aligned_chain *self, uint64_t seed, uint64_t frame)
{
    const dstc_settings *settings = &self->settings;
    double first[DSTC_MAX_COLUMNS], second[DSTC_MAX_COLUMNS] = {0};
    for (unsigned r = 0; r < settings->relays; r++) {
        first[r] =
            dstc_channel_link_power(self->first_hop, 0, r, seed, frame, settings->select_age);
        for (unsigned antenna = 0; antenna < settings->antennas; antenna++)
            second[r] += dstc_channel_link_power(self->second_hop, r, antenna, seed, frame,
                                                 settings->select_age);
    }
    return dstc_best_relay(settings, first, second);
}

/* `amplitude` is over the relay's usual one. */
static dstc_forwarding run_relay(aligned_chain *self, unsigned r, double amplitude, uint64_t seed,
                                 uint64_t frame)
{
    if (amplitude == 0) {
        memset(self->relay_tx[r], 0, self->relay_samples * sizeof(dstc_cf32));
        return (dstc_forwarding){.gate = 0};
    }
    if (self->own_relay) {
        dstc_own_relay(self->own, frame, r, self->relay_rx[r], (float)amplitude, self->relay_tx[r]);
        return (dstc_forwarding){.gate = 1, .boost = amplitude};
    }
    dstc_relay_reveal(self->relay[r], seed, frame);
    dstc_forwarding choice = dstc_relay_choose(self->relay[r], self->relay_rx[r], NULL);
    choice.boost *= amplitude;
    dstc_relay_send(self->relay[r], choice.gate * choice.boost, self->relay_tx[r]);
    return choice;
}

static void propagate(aligned_chain *self, uint64_t seed, uint64_t frame)
{
    const dstc_cf32 *const *sources = (const dstc_cf32 *const *)self->source_tx;
    if (self->direct_hop)
        dstc_channel_execute(self->direct_hop, seed, frame, sources, self->direct);
    if (!self->relays)
        return;
    dstc_channel_execute(self->first_hop, seed, frame, sources, self->relay_rx);
    const bool selects = dstc_selects(&self->settings);
    const unsigned best = selects ? select_relay(self, seed, frame) : 0;
    for (unsigned r = 0; r < self->relays; r++) {
        const double amplitude = !selects ? 1 : r == best ? sqrt(self->relays) : 0;
        self->chosen[r] = run_relay(self, r, amplitude, seed, frame);
    }
    dstc_channel_execute(self->second_hop, seed, frame, (const dstc_cf32 *const *)self->relay_tx,
                         self->relayed);
}

/* Sends the probe of sim/own_stages.h where the frame has just gone, over the frame's samples. */
static void send_probe(aligned_chain *self, uint64_t seed, uint64_t frame)
{
    const dstc_cf32 *const *sources = (const dstc_cf32 *const *)self->source_tx;
    dstc_source_modulate(self->user->source, dstc_own_probe(self->own), self->source_tx[0]);
    if (self->direct_hop)
        dstc_channel_execute_quietly(self->direct_hop, seed, frame, sources, self->direct);
    if (!self->relays)
        return;
    dstc_channel_execute_quietly(self->first_hop, seed, frame, sources, self->relay_rx);
    for (unsigned r = 0; r < self->relays; r++) {
        const dstc_forwarding *done = &self->chosen[r];
        /* The probe has no CRC, so the relay keeps it as it is. What it would choose is ignored. */
        dstc_relay_choose(self->relay[r], done->decoded ? sources[0] : self->relay_rx[r], NULL);
        dstc_relay_send(self->relay[r], done->gate * done->boost, self->relay_tx[r]);
    }
    dstc_channel_execute_quietly(self->second_hop, seed, frame,
                                 (const dstc_cf32 *const *)self->relay_tx, self->relayed);
}

static dstc_decoded_frame decode(aligned_chain *self, const user_ends *user, uint64_t seed,
                                 uint64_t frame)
{
    if (self->own_soft) {
        dstc_own_receive(self->own, false, self->direct, self->relayed);
        if (dstc_own_probe(self->own)) {
            send_probe(self, seed, frame);
            dstc_own_receive(self->own, true, self->direct, self->relayed);
        }
        dstc_own_detect(self->own, frame, self->own_soft);
        dstc_coder_decode(dstc_frame_decoder_coder(user->decoder), self->own_soft,
                          self->own_decoded);
        return (dstc_decoded_frame){.data = self->own_decoded, .soft = self->own_soft};
    }
    dstc_destination *destination = dstc_frame_decoder_destination(user->decoder);
    dstc_destination_reveal_truth(
        destination, &(dstc_truth){.seed = seed, .frame = frame, .relays = self->chosen});
    dstc_branch branches[2 * DSTC_MAX_ANTENNAS];
    size_t count = 0;
    for (unsigned antenna = 0; antenna < self->settings.antennas; antenna++)
        count += dstc_destination_branches(destination, self->direct[antenna],
                                           self->relayed[antenna], branches + count);
    return dstc_frame_decode(user->decoder, branches, count,
                             &(dstc_frame_hints){.sent = user->data});
}

static unsigned count_differences(const uint8_t *a, const uint8_t *b, size_t count)
{
    unsigned differences = 0;
    for (size_t i = 0; i < count; i++)
        differences += a[i] ^ b[i];
    return differences;
}

static void execute(void *state, uint64_t seed, uint64_t frame, dstc_outcome *outcome)
{
    aligned_chain *self = state;
    for (unsigned u = 0; u < self->settings.users; u++) {
        const user_ends *user = &self->user[u];
        dstc_sim_bits(seed, frame, u, user->data, self->data_bits);
        if (self->packer)
            dstc_put_crc(self->packer, user->data);
        dstc_coder_encode(dstc_frame_decoder_coder(user->decoder), user->data, user->coded);
        dstc_source_execute(user->source, user->coded, self->source_tx[u]);
    }
    propagate(self, seed, frame);
    for (unsigned u = 0; u < self->settings.users; u++) {
        const user_ends *user = &self->user[u];
        const dstc_decoded_frame decoded = decode(self, user, seed, frame);
        user->soft->values = decoded.soft;
        user->decoded->values = decoded.data;
        const unsigned errors = count_differences(user->data, decoded.data, self->data_bits);
        outcome->bit_errors += errors;
        outcome->failed_users |= (uint32_t)(errors > 0) << u;
        outcome->codeword_errors += dstc_destination_codeword_errors(
            dstc_frame_decoder_destination(user->decoder), user->coded, decoded.soft);
    }
}

const dstc_chain dstc_aligned_chain = {create, execute};
