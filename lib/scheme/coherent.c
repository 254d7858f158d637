/* SPDX-License-Identifier: GPL-3.0-or-later */
/* `detector = coherent`: the reference is the true channel. It is found by sending a known frame
 * through a noiseless twin of the simulated network, and so is exact for any scheme, pulse, delay
 * and sampler. */
#include "channel/hop.h"
#include "scheme/branch_set.h"
#include "scheme/ofdm.h"

/* The probe's ways to the destination are the two values of dstc_phase, and this. */
enum { SECOND_HOP = 2, ROUTES };

typedef struct {
    dstc_branch_set *set;
    const dstc_ofdm_plan *plan;
    size_t antennas;
    dstc_channel *channel[3]; /* by dstc_hop; NULL where unused */
    void *relay[DSTC_MAX_COLUMNS];
    float *signs;
    dstc_cf32 *probe, *heard[DSTC_MAX_COLUMNS], *forwarded[DSTC_MAX_COLUMNS];
    dstc_cf32 *arrived[ROUTES][DSTC_MAX_COPIES];
    dstc_reader *reader[ROUTES][DSTC_MAX_COPIES];
    float *second_hop; /* NULL if the noise is the same in every OFDM symbol */
    float *reference[DSTC_MAX_BRANCHES];
} coherent;

/* Every block is the code's origin. Signs spread it in time, and survive conjugation. */
static void make_probe(coherent *self, void *source, dstc_cf32 *symbols)
{
    const dstc_ofdm_plan *plan = self->plan;
    const size_t uses = plan->code->channel_uses;
    for (size_t n = 0; n < plan->carriers; n++) {
        self->signs[n] = crealf(dstc_chirp(n, plan->carriers)) < 0 ? -1 : 1;
        for (size_t index = 0; index < plan->waveform[0].ofdm_symbols; index++)
            symbols[index * plan->carriers + n] =
                sqrtf((float)uses) * self->signs[n] * plan->code->origin[index % uses];
    }
    dstc_ofdm_source.modulate(source, symbols, self->probe);
}

static void open_route(coherent *self, size_t route)
{
    for (size_t antenna = 0; antenna < self->antennas; antenna++)
        dstc_reader_open(self->reader[route][antenna], self->arrived[route][antenna], true);
}

static void *create(dstc_pool *pool, const dstc_layout *layout, dstc_branch_set *set)
{
    coherent *self = DSTC_NEW(pool, coherent, 1);
    if (!self)
        return NULL;
    const dstc_ofdm_plan *plan = &set->plan;
    *self = (coherent){.set = set, .plan = plan, .antennas = layout->settings.antennas};
    for (dstc_hop hop = 0; hop < 3; hop++)
        if (hop == DSTC_HOP_DIRECT ? layout->settings.direct : plan->relays > 0)
            self->channel[hop] = dstc_channel_new(pool, layout, hop);
    for (unsigned i = 0; i < plan->relays; i++) {
        self->relay[i] = dstc_ofdm_relay.create(pool, layout, i);
        self->heard[i] = DSTC_NEW(pool, dstc_cf32, layout->phase[0].samples);
        self->forwarded[i] = DSTC_NEW(pool, dstc_cf32, layout->phase[1].samples);
    }
    for (size_t route = 0; route < ROUTES; route++)
        for (size_t antenna = 0; antenna < self->antennas; antenna++) {
            const dstc_phase phase = route ? DSTC_PHASE_RELAYS : DSTC_PHASE_SOURCE;
            self->arrived[route][antenna] = DSTC_NEW(pool, dstc_cf32, layout->phase[phase].samples);
            self->reader[route][antenna] = dstc_reader_create(pool, plan, &layout->settings, phase);
        }
    for (size_t i = 0; i < 2 * self->antennas; i++)
        self->reference[i] = DSTC_NEW(pool, float, set->floats);
    if (plan->code->pairs_differ)
        self->second_hop = DSTC_NEW(pool, float, set->floats);
    self->signs = DSTC_NEW(pool, float, plan->carriers);
    self->probe = DSTC_NEW(pool, dstc_cf32, layout->phase[0].samples);
    void *source = dstc_ofdm_source.create(pool, layout, 0);
    dstc_cf32 *symbols = DSTC_NEW(pool, dstc_cf32, layout->sent_symbols);
    if (!dstc_pool_ok(pool))
        return NULL;
    make_probe(self, source, symbols);
    for (size_t route = 0; route < ROUTES; route++)
        open_route(self, route);
    return self;
}

static void send(coherent *self, dstc_hop hop, const dstc_truth *truth, dstc_cf32 *const *in,
                 dstc_cf32 *const *out)
{
    dstc_channel_execute_quietly(self->channel[hop], truth->seed, truth->frame,
                                 (const dstc_cf32 *const *)in, out);
}

/* Towards SECOND_HOP the probe stands for the relays' noise, of which a decoded copy has none. */
static void forward(coherent *self, const dstc_truth *truth, size_t to)
{
    for (size_t i = 0; i < self->plan->relays; i++) {
        const dstc_forwarding done =
            truth->relays ? truth->relays[i] : (dstc_forwarding){false, 1, 1};
        const bool noise = to == SECOND_HOP;
        dstc_ofdm_relay.hear(self->relay[i], noise || done.decoded ? self->probe : self->heard[i]);
        dstc_ofdm_relay.send(self->relay[i], noise && done.decoded ? 0 : done.gate * done.boost,
                             self->forwarded[i]);
    }
    send(self, DSTC_HOP_SECOND, truth, self->forwarded, self->arrived[to]);
    open_route(self, to);
}

static void reveal(void *state, const dstc_truth *truth)
{
    coherent *self = state;
    if (self->channel[DSTC_HOP_FIRST])
        send(self, DSTC_HOP_FIRST, truth, &self->probe, self->heard);
    if (truth->listener) {
        dstc_reader_open(self->reader[DSTC_PHASE_SOURCE][0], self->heard[truth->listener - 1],
                         true);
        return;
    }
    if (self->channel[DSTC_HOP_DIRECT]) {
        send(self, DSTC_HOP_DIRECT, truth, &self->probe, self->arrived[DSTC_PHASE_SOURCE]);
        open_route(self, DSTC_PHASE_SOURCE);
    }
    if (self->channel[DSTC_HOP_FIRST])
        forward(self, truth, DSTC_PHASE_RELAYS);
    if (self->channel[DSTC_HOP_FIRST] && self->second_hop)
        forward(self, truth, SECOND_HOP);
}

/* A pair of OFDM symbols holds N0 of the destination's noise, and N0 times the second hop's power
 * gain of its relays'. The probe has T times unit power, for a block of T, in one symbol of each
 * pair. */
static void whiten(coherent *self, float noise, float *reference, float *received)
{
    const dstc_ofdm_plan *plan = self->plan;
    const size_t pair = 2 * plan->symbol_floats;
    for (size_t first = 0; first < self->set->floats; first += pair)
        for (size_t n = first; n < first + plan->carriers; n++) {
            float gain = 0;
            for (size_t at = n; at < first + pair; at += plan->width)
                gain += self->second_hop[at] * self->second_hop[at];
            float scale = sqrtf(noise / (1 + gain / (float)plan->code->channel_uses));
            for (size_t at = n; at < first + pair; at += plan->width) {
                reference[at] *= scale;
                received[at] *= scale;
            }
        }
}

/* Writes a branch's reference. Where the noise differs between OFDM symbols, also scales that and
 * the received block so that all have the same. */
static const float *true_reference(coherent *self, size_t index, size_t block)
{
    const dstc_branch_set *set = self->set;
    const dstc_branch *branch = &set->branch[index];
    const dstc_ofdm_plan *plan = self->plan;
    const size_t antenna = set->antenna[index], first_symbol = block * plan->code->channel_uses;
    float *reference = self->reference[index];
    dstc_reader_block(self->reader[branch->waveform][antenna], first_symbol, reference);
    for (size_t row = 0; row < set->floats; row += plan->width)
        for (size_t n = 0; n < plan->carriers; n++)
            reference[row + n] *= self->signs[n];
    if (branch->waveform == DSTC_PHASE_RELAYS && self->second_hop) {
        dstc_reader_block(self->reader[SECOND_HOP][antenna], first_symbol, self->second_hop);
        whiten(self, 1 + branch->forwarded / branch->noise, reference,
               dstc_branch_block(set, index, block));
    }
    return reference;
}

static void detect(void *state, float *soft)
{
    coherent *self = state;
    dstc_branch_set *set = self->set;
    for (size_t start = 0; start < set->plan.blocks; start += set->segment) {
        const size_t blocks = dstc_branch_set_start(set, start);
        for (size_t block = start; block < start + blocks; block++) {
            const float *references[DSTC_MAX_BRANCHES];
            dstc_branch_set_read(set, block);
            for (size_t i = 0; i < set->count; i++)
                references[i] = true_reference(self, i, block);
            dstc_branch_set_correlate(set, block, references, 0);
            if (set->symbols)
                dstc_branch_set_decide(set, block, references);
        }
        dstc_branch_set_measure(set, blocks);
        dstc_branch_set_finish(set, start, blocks, soft);
    }
}

const dstc_detector_methods dstc_coherent_detector = {
    .create = create, .detect = detect, .reveal = reveal};
