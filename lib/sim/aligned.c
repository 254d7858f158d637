/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A frame through nodes that share one carrier and one clock, as the papers assume. */
#include "channel/hop.h"
#include "frame/destination.h"
#include "frame/relay.h"
#include "frame/source.h"
#include "packet/packet.h"
#include "sim/chain.h"

enum { MAX_RELAYS = DSTC_MAX_USERS * DSTC_MAX_COLUMNS };

typedef struct {
    dstc_source *source;
    dstc_destination *destination;
    uint8_t *data, *coded, *decoded;
    float *soft;
} user_ends;

typedef struct {
    unsigned users, relays; /* the relays of all users */
    size_t data_bits;
    dstc_coder *coder;
    dstc_packer *packer; /* NULL unless the relays need a CRC */
    user_ends user[DSTC_MAX_USERS];
    dstc_relay *relay[MAX_RELAYS];
    dstc_forwarding chosen[MAX_RELAYS];
    dstc_channel *first_hop, *second_hop, *direct_hop; /* NULL where there is none */
    dstc_cf32 *source_tx[DSTC_MAX_USERS], *relay_rx[MAX_RELAYS], *relay_tx[MAX_RELAYS];
    dstc_cf32 *direct, *relayed;
} aligned_chain;

static dstc_cf32 *new_samples(dstc_pool *pool, dstc_traces *traces, size_t count, const char *node,
                              unsigned index, const char *port)
{
    dstc_cf32 *samples = DSTC_NEW(pool, dstc_cf32, count);
    dstc_traces_add(traces, DSTC_TRACE_SAMPLES, samples, count, "%s%u-%s", node, index + 1, port);
    return samples;
}

static user_ends new_user(dstc_pool *pool, const dstc_layout *layout, dstc_traces *traces,
                          unsigned index)
{
    size_t data_bits = layout->bits.data_bits, coded_bits = layout->bits.coded_bits;
    user_ends user = {.source = dstc_source_new(pool, layout, index),
                      .destination = dstc_destination_new(pool, layout, index),
                      .data = DSTC_NEW(pool, uint8_t, data_bits),
                      .coded = DSTC_NEW(pool, uint8_t, coded_bits),
                      .decoded = DSTC_NEW(pool, uint8_t, data_bits),
                      .soft = DSTC_NEW(pool, float, coded_bits)};
    dstc_traces_add(traces, DSTC_TRACE_BITS, user.data, data_bits, "data%u", index + 1);
    dstc_traces_add(traces, DSTC_TRACE_SOFT, user.soft, coded_bits, "soft%u", index + 1);
    dstc_traces_add(traces, DSTC_TRACE_BITS, user.decoded, data_bits, "decoded%u", index + 1);
    return user;
}

static void *create(dstc_pool *pool, const dstc_profile *profile, const dstc_layout *layout,
                    dstc_traces *traces)
{
    (void)profile;
    aligned_chain *self = DSTC_NEW(pool, aligned_chain, 1);
    if (!self)
        return NULL;
    const dstc_settings *settings = &layout->settings;
    size_t first = layout->phase[DSTC_PHASE_SOURCE].samples;
    size_t second = layout->phase[DSTC_PHASE_RELAYS].samples;
    self->users = settings->users;
    self->relays = settings->users * settings->relays;
    self->data_bits = layout->bits.data_bits;
    self->coder = dstc_coder_create(pool, &layout->bits);
    if (dstc_relays_decode(settings))
        self->packer = dstc_packer_create(pool, layout);
    for (unsigned u = 0; u < self->users; u++) {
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
        self->direct = DSTC_NEW(pool, dstc_cf32, first);
        dstc_traces_add(traces, DSTC_TRACE_SAMPLES, self->direct, first, "destination-direct");
    }
    if (self->relays) {
        self->first_hop = dstc_channel_new(pool, layout, DSTC_HOP_FIRST);
        self->second_hop = dstc_channel_new(pool, layout, DSTC_HOP_SECOND);
        self->relayed = DSTC_NEW(pool, dstc_cf32, second);
        dstc_traces_add(traces, DSTC_TRACE_SAMPLES, self->relayed, second, "destination-relayed");
    }
    return self;
}

static void propagate(aligned_chain *self, uint64_t seed, uint64_t frame)
{
    const dstc_cf32 *const *sources = (const dstc_cf32 *const *)self->source_tx;
    if (self->direct_hop)
        dstc_channel_execute(self->direct_hop, seed, frame, sources, &self->direct);
    if (!self->relays)
        return;
    dstc_channel_execute(self->first_hop, seed, frame, sources, self->relay_rx);
    for (unsigned r = 0; r < self->relays; r++) {
        dstc_relay_reveal(self->relay[r], seed, frame);
        const dstc_forwarding choice = dstc_relay_choose(self->relay[r], self->relay_rx[r], NULL);
        dstc_relay_send(self->relay[r], choice.gate * choice.boost, self->relay_tx[r]);
        self->chosen[r] = choice;
    }
    dstc_channel_execute(self->second_hop, seed, frame, (const dstc_cf32 *const *)self->relay_tx,
                         &self->relayed);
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
    for (unsigned u = 0; u < self->users; u++) {
        const user_ends *user = &self->user[u];
        dstc_sim_bits(seed, frame, u, user->data, self->data_bits);
        if (self->packer)
            dstc_put_crc(self->packer, user->data);
        dstc_coder_encode(self->coder, user->data, user->coded);
        dstc_source_execute(user->source, user->coded, self->source_tx[u]);
    }
    propagate(self, seed, frame);
    for (unsigned u = 0; u < self->users; u++) {
        const user_ends *user = &self->user[u];
        dstc_destination_reveal_truth(
            user->destination, &(dstc_truth){.seed = seed, .frame = frame, .relays = self->chosen});
        dstc_destination_execute(user->destination, self->direct, self->relayed, user->soft);
        dstc_coder_decode(self->coder, user->soft, user->decoded);
        outcome->bit_errors += count_differences(user->data, user->decoded, self->data_bits);
        outcome->codeword_errors +=
            dstc_destination_codeword_errors(user->destination, user->coded, user->soft);
    }
}

const dstc_chain dstc_aligned_chain = {create, execute};
