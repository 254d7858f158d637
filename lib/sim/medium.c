/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The medium of dstc/channel.h: one hop between free-running nodes, on continuous streams. */
#include "channel/conditions.h"
#include "channel/interferer.h"
#include "dstc/node.h"
#include "scheme/scheme.h"
#include "sim/medium_input.h"

enum {
    TILE = 1024,    /* outputs are computed in these, however the caller cuts the streams */
    SLACK = 1 << 15 /* samples by which one port may run ahead of another, besides two slots */
};

typedef struct {
    dstc_hop hop;
    unsigned index; /* on that hop */
    dstc_oscillator oscillator;
    dstc_medium_input stream;
    bool ended;
} sender;

typedef struct {
    unsigned node;
    dstc_oscillator oscillator;
    int64_t time; /* of the next sample to be read */
    dstc_cf32 tile[TILE];
    int64_t computed; /* the tile's end */
} receiver;

struct dstc_medium {
    dstc_pool *pool;
    dstc_isa isa;
    const dstc_random_kernels *random;
    dstc_conditions conditions;
    dstc_hop hop;
    uint64_t seed;
    double unit_noise;
    double longest_delay; /* samples, whatever the controls do */
    dstc_propagator *propagator;
    dstc_interferer interferer;
    unsigned inputs, outputs;
    sender senders[DSTC_MAX_RELAYS + 1];
    receiver receivers[DSTC_MAX_RELAYS];
};

static void place_nodes(dstc_medium *medium, bool direct_path, size_t slot)
{
    const dstc_settings *settings = &medium->conditions.settings;
    const bool first = medium->hop == DSTC_HOP_FIRST;
    const unsigned relays = medium->hop == DSTC_HOP_SECOND ? settings->relays : 0;
    const size_t spread = (size_t)medium->longest_delay + (size_t)settings->taps * settings->sps;
    medium->inputs = relays + (medium->hop != DSTC_HOP_SECOND || direct_path);
    medium->outputs = first ? settings->relays : 1;
    for (unsigned i = 0; i < medium->inputs; i++) {
        sender *from = medium->senders + i;
        bool relay = i < relays;
        from->hop = relay || first ? medium->hop : DSTC_HOP_DIRECT;
        from->index = relay ? i : 0;
        from->oscillator = dstc_oscillator_draw(settings, medium->seed, 0,
                                                relay ? DSTC_NODE_RELAY + i : DSTC_NODE_SOURCE);
        dstc_medium_input_init(&from->stream, medium->pool, SLACK + 2 * slot + spread,
                               3 * slot / 2);
    }
    for (unsigned i = 0; i < medium->outputs; i++) {
        receiver *to = medium->receivers + i;
        to->node = first ? DSTC_NODE_RELAY + i : DSTC_NODE_DESTINATION;
        to->oscillator = dstc_oscillator_draw(settings, medium->seed, 0, to->node);
    }
}

dstc_medium *dstc_medium_create(const dstc_profile *profile, dstc_hop hop, bool direct_path,
                                uint64_t seed, dstc_error *error)
{
    dstc_layout layout;
    const dstc_settings *settings = &layout.settings;
    size_t slot;
    if (!dstc_layout_init_radio(&layout, profile, error) ||
        !dstc_node_timing(profile, DSTC_TIMING_SLOT, &slot, error))
        return NULL;
    if (hop == DSTC_HOP_SECOND && direct_path && !settings->relays)
        hop = DSTC_HOP_DIRECT;
    if (!dstc_hop_check(settings, hop, error))
        return NULL;
    dstc_pool *pool = dstc_pool_create();
    dstc_medium *self = DSTC_NEW(pool, dstc_medium, 1);
    if (self) {
        self->pool = pool;
        self->isa = dstc_isa_current();
        self->random = DSTC_KERNELS(dstc_random_kernels, self->isa);
        dstc_conditions_init(&self->conditions, settings);
        self->hop = hop;
        self->seed = seed;
        self->unit_noise = layout.unit_noise * pow(dstc_node_amplitude(settings), 2);
        self->longest_delay =
            (fmax(dstc_longest_delay(settings), settings->max_delay) + 1) * settings->sps;
        self->propagator = dstc_propagator_create(pool, settings);
        self->interferer = (dstc_interferer){seed, 0, (float)dstc_node_amplitude(settings)};
        place_nodes(self, direct_path, slot);
    }
    return dstc_pool_check(pool, error) ? self : NULL;
}

void dstc_medium_destroy(dstc_medium *medium)
{
    if (medium)
        dstc_pool_destroy(medium->pool);
}

unsigned dstc_medium_inputs(const dstc_medium *medium)
{
    return medium->inputs;
}

unsigned dstc_medium_outputs(const dstc_medium *medium)
{
    return medium->outputs;
}

bool dstc_medium_control(dstc_medium *medium, dstc_control control, unsigned relay, double value,
                         dstc_error *error)
{
    return dstc_conditions_control(&medium->conditions, control, relay, value, error);
}

bool dstc_medium_follow(dstc_medium *medium, const dstc_profile *profile, dstc_error *error)
{
    dstc_layout layout;
    if (!dstc_layout_init_radio(&layout, profile, error))
        return false;
    dstc_conditions_follow(&medium->conditions, &layout.settings);
    return true;
}

/* The sender's samples that the receiver's next tile may need, at any delay. */
static dstc_span needed(const dstc_medium *medium, const sender *from, const receiver *to)
{
    dstc_crossing prompt = {.sender = from->oscillator, .receiver = to->oscillator};
    dstc_span span = dstc_propagator_needs(medium->propagator, &prompt,
                                           (dstc_span){to->computed, to->computed + TILE});
    span.first -= (int64_t)medium->longest_delay + 1;
    return span;
}

size_t dstc_medium_write(dstc_medium *medium, unsigned input, const dstc_cf32 *samples,
                         size_t count)
{
    if (input >= medium->inputs || medium->senders[input].ended)
        return 0;
    sender *from = medium->senders + input;
    int64_t oldest = INT64_MAX;
    for (unsigned i = 0; i < medium->outputs; i++) {
        dstc_span span = needed(medium, from, medium->receivers + i);
        oldest = DSTC_MIN(oldest, span.first);
    }
    dstc_medium_input_forget(&from->stream, oldest);
    return dstc_medium_input_append(&from->stream, samples, count);
}

void dstc_medium_end(dstc_medium *medium, unsigned input)
{
    if (input < medium->inputs)
        medium->senders[input].ended = true;
}

static bool tile_is_ready(const dstc_medium *medium, const receiver *to)
{
    for (const sender *from = medium->senders; from < medium->senders + medium->inputs; from++)
        if (!from->ended && needed(medium, from, to).end > from->stream.kept.end)
            return false;
    return true;
}

/* When the last tap's copy has passed; never, while an input is open. */
static int64_t end_of_output(const dstc_medium *medium, const receiver *to)
{
    int64_t end = 0;
    for (const sender *from = medium->senders; from < medium->senders + medium->inputs; from++) {
        if (!from->ended)
            return INT64_MAX;
        dstc_crossing slowest = {
            {.delay = medium->longest_delay}, from->oscillator, to->oscillator};
        dstc_span reached =
            dstc_propagator_reaches(medium->propagator, &slowest, from->stream.kept);
        if (from->stream.kept.end > 0)
            end = DSTC_MAX(end, reached.end);
    }
    return end;
}

static void compute_tile(dstc_medium *medium, unsigned output)
{
    receiver *to = medium->receivers + output;
    const dstc_span heard = {to->computed, to->computed + TILE};
    dstc_cf32 *tile = memset(to->tile, 0, sizeof to->tile);
    for (const sender *from = medium->senders; from < medium->senders + medium->inputs; from++) {
        const dstc_span wanted = needed(medium, from, to);
        for (uint64_t burst = from->stream.first_burst; burst < from->stream.end_burst; burst++) {
            dstc_span sent;
            const dstc_cf32 *samples = dstc_medium_input_burst(&from->stream, burst, &sent);
            if (sent.end <= wanted.first || sent.first >= wanted.end)
                continue;
            /* Cut to what is certain to be there, so that rounding does not depend on the rest. */
            dstc_span cut = {DSTC_MAX(sent.first, wanted.first), DSTC_MIN(sent.end, wanted.end)};
            dstc_crossing crossing = {dstc_conditions_link(&medium->conditions, from->hop,
                                                           from->index, output, medium->seed,
                                                           burst),
                                      from->oscillator, to->oscillator};
            dstc_propagator_add(medium->propagator, &crossing, samples + (cut.first - sent.first),
                                cut, tile, heard);
        }
    }
    medium->random->add_long_noise(
        dstc_noise_stream(medium->hop, output, medium->seed, 0), (uint64_t)heard.first,
        dstc_noise_rms(&medium->conditions.settings, medium->unit_noise), tile, TILE);
    dstc_interferer_add(&medium->interferer, &medium->conditions.settings, medium->isa, to->node,
                        to->oscillator.carrier, tile, heard);
    to->computed = heard.end;
}

size_t dstc_medium_read(dstc_medium *medium, unsigned output, dstc_cf32 *samples, size_t count)
{
    if (output >= medium->outputs)
        return 0;
    receiver *to = medium->receivers + output;
    const int64_t end = end_of_output(medium, to);
    count = DSTC_MIN(count, (size_t)DSTC_MAX(end - to->time, 0));
    size_t done = 0;
    while (done < count) {
        if (to->time == to->computed) {
            if (!tile_is_ready(medium, to))
                break;
            compute_tile(medium, output);
        }
        size_t left = (size_t)(to->computed - to->time), run = DSTC_MIN(left, count - done);
        memcpy(samples + done, to->tile + (TILE - left), run * sizeof *samples);
        to->time += (int64_t)run;
        done += run;
    }
    return done;
}
