/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A frame through the free-running nodes. Each listens only around the times when a burst can
 * reach it, so the hold costs nothing, while the clocks drift over it in full. */
#include <stdio.h>

#include "channel/interferer.h"
#include "node/inspect.h"
#include "sim/chain.h"

/* In samples. A burst follows a stretch of noise, of random length so that it meets the search at
 * any point of its grid. The tail is for filters and for a relay's error in timing. */
enum { LEAST_LEAD = 256, LEAD_RANGE = 512, TAIL = 128 };

/* The least lead under interference. A running node has had time to learn what is in its band. */
enum { LEARNING_LEAD = 8192 };

/* A burst on the air, from a source or a relay. */
typedef struct {
    const dstc_burst *burst; /* NULL if the node has sent nothing */
    dstc_oscillator oscillator;
    dstc_trace *trace;
} sender;

/* A stretch of what one node receives, on each of its antennas. */
typedef struct {
    unsigned antennas;
    dstc_cf32 *samples[DSTC_MAX_ANTENNAS];
    dstc_trace *trace[DSTC_MAX_ANTENNAS];
    dstc_span span;
    unsigned node;
    dstc_oscillator oscillator;
} window;

typedef struct {
    dstc_settings settings;
    size_t payload_bytes, delay_spread, burst_length[2], turnaround;
    int64_t most_lead;
    float noise_rms;
    dstc_isa isa;
    const dstc_random_kernels *random;
    dstc_propagator *propagator;
    dstc_source_node *source_node;
    dstc_relay_node *relay_node[DSTC_MAX_RELAYS];
    dstc_destination_node *destination_node;
    uint8_t *payload;
    dstc_burst boosted; /* of the relay that `select = best` chose */
    dstc_cf32 *boosted_samples;

    uint64_t seed, frame;
    sender source, relay[DSTC_MAX_RELAYS];
    window relay_rx[DSTC_MAX_RELAYS], destination_rx[2]; /* the latter by dstc_phase */
} radio_chain;

static void destroy_source(void *node)
{
    dstc_source_node_destroy(node);
}

static void destroy_relay(void *node)
{
    dstc_relay_node_destroy(node);
}

static void destroy_destination(void *node)
{
    dstc_destination_node_destroy(node);
}

static size_t timing(const dstc_profile *profile, dstc_timing which)
{
    size_t value = 0;
    dstc_node_timing(profile, which, &value, NULL);
    return value;
}

static size_t window_length(const radio_chain *self, dstc_phase phase)
{
    size_t burst = self->burst_length[phase];
    return (size_t)self->most_lead + burst + (size_t)(2e-6 * self->settings.ppm * (double)burst) +
           self->delay_spread + TAIL;
}

/* `name` is that of the first antenna's trace. */
static window new_window(const radio_chain *self, dstc_pool *pool, dstc_phase phase,
                         unsigned antennas, dstc_traces *traces, const char *name)
{
    window made = {.antennas = antennas};
    for (unsigned antenna = 0; antenna < antennas; antenna++) {
        made.samples[antenna] = DSTC_NEW(pool, dstc_cf32, window_length(self, phase));
        made.trace[antenna] = dstc_traces_add(traces, DSTC_TRACE_SAMPLES, made.samples[antenna], 0,
                                              "%s%s", name, antenna ? "2" : "");
    }
    return made;
}

static size_t length_of(const window *heard)
{
    return (size_t)(heard->span.end - heard->span.first);
}

static void *create(dstc_pool *pool, const dstc_profile *profile, const dstc_layout *layout,
                    const dstc_user_stages *own, dstc_traces *traces)
{
    (void)own;
    radio_chain *self = DSTC_NEW(pool, radio_chain, 1);
    profile = dstc_sim_node_profile(pool, profile);
    if (!dstc_pool_ok(pool))
        return NULL;
    const dstc_settings *settings = &layout->settings;
    self->settings = *settings;
    self->payload_bytes = layout->payload_bytes;
    self->delay_spread =
        settings->sps * (settings->taps + (size_t)ceil(dstc_longest_delay(settings)));
    self->burst_length[DSTC_PHASE_SOURCE] = timing(profile, DSTC_TIMING_SOURCE_BURST);
    self->burst_length[DSTC_PHASE_RELAYS] = timing(profile, DSTC_TIMING_RELAY_BURST);
    self->turnaround = timing(profile, DSTC_TIMING_ANSWER);
    self->noise_rms = dstc_node_noise_rms(layout);
    self->most_lead =
        LEAD_RANGE +
        (settings->interference == DSTC_INTERFERENCE_NONE ? LEAST_LEAD : LEARNING_LEAD);
    self->isa = dstc_isa_current();
    self->random = DSTC_KERNELS(dstc_random_kernels, self->isa);
    self->propagator = dstc_propagator_create(pool, settings);
    self->payload = DSTC_NEW(pool, uint8_t, 8 * self->payload_bytes);

    if (dstc_selects(settings))
        self->boosted_samples = DSTC_NEW(pool, dstc_cf32, self->burst_length[DSTC_PHASE_RELAYS]);

    self->source_node =
        dstc_pool_adopt(pool, dstc_source_node_create(profile, NULL), destroy_source);
    self->source.trace = dstc_traces_add(traces, DSTC_TRACE_SAMPLES, NULL, 0, "source1-tx");
    for (unsigned r = 0; r < settings->relays; r++) {
        self->relay_node[r] =
            dstc_pool_adopt(pool, dstc_relay_node_create(profile, r, NULL), destroy_relay);
        char name[sizeof traces->trace->name];
        snprintf(name, sizeof name, "relay%u-rx", r + 1);
        self->relay_rx[r] = new_window(self, pool, DSTC_PHASE_SOURCE, 1, traces, name);
        self->relay[r].trace =
            dstc_traces_add(traces, DSTC_TRACE_SAMPLES, NULL, 0, "relay%u-tx", r + 1);
    }
    self->destination_node =
        dstc_pool_adopt(pool, dstc_destination_node_create(profile, NULL), destroy_destination);
    for (dstc_phase phase = 0; phase < 2; phase++)
        self->destination_rx[phase] =
            new_window(self, pool, phase, settings->antennas, traces, "destination-rx");
    return self;
}

static dstc_oscillator oscillator_of(const radio_chain *self, unsigned node)
{
    return dstc_oscillator_draw(&self->settings, self->seed, self->frame, node);
}

static void note_burst(const radio_chain *self, sender *from, unsigned node,
                       const dstc_burst *burst)
{
    from->burst = burst;
    from->oscillator = oscillator_of(self, node);
    from->trace->values = burst ? burst->samples : NULL;
    from->trace->count = burst ? burst->length : 0;
    from->trace->time = burst ? burst->time : 0;
}

/* Empties a node's window and places it around that phase's burst, from `earliest` on. */
static void open_window(const radio_chain *self, window *into, unsigned node, dstc_phase phase,
                        int64_t earliest)
{
    into->node = node;
    into->oscillator = oscillator_of(self, node);
    int64_t due = self->source.burst->time;
    if (phase == DSTC_PHASE_RELAYS)
        due += (int64_t)self->turnaround + llrint(self->settings.trim);
    due += llrint(dstc_clock_lead(&self->source.oscillator, &into->oscillator, due));
    int64_t end = due - self->most_lead + (int64_t)window_length(self, phase);
    dstc_stream timing_stream = dstc_stream_of(self->seed, self->frame, DSTC_RANDOM_TIMING, node);
    int64_t first = due - self->most_lead + LEAD_RANGE -
                    (int64_t)(LEAD_RANGE * dstc_random_uniform(timing_stream, phase));
    into->span = (dstc_span){DSTC_MIN(DSTC_MAX(first, earliest), end), end};
    for (unsigned antenna = 0; antenna < into->antennas; antenna++) {
        into->trace[antenna]->time = into->span.first;
        into->trace[antenna]->count = length_of(into);
        memset(into->samples[antenna], 0, length_of(into) * sizeof(dstc_cf32));
    }
}

/* A hop's outputs are the relays, or the destination's antennas. `output` is the window's first. */
static void add_burst(const radio_chain *self, window *into, const sender *from, dstc_hop hop,
                      unsigned input, unsigned output)
{
    const dstc_burst *burst = from->burst;
    for (unsigned antenna = 0; burst && antenna < into->antennas; antenna++) {
        const dstc_crossing crossing = {dstc_link_state_of(&self->settings, hop, input,
                                                           output + antenna, self->seed,
                                                           self->frame),
                                        from->oscillator, into->oscillator};
        dstc_propagator_add(self->propagator, &crossing, burst->samples,
                            (dstc_span){burst->time, burst->time + (int64_t)burst->length},
                            into->samples[antenna], into->span);
    }
}

static void add_noise_and_interference(const radio_chain *self, window *into, dstc_hop hop,
                                       unsigned output)
{
    const dstc_interferer interferer = {self->seed, self->frame,
                                        (float)dstc_node_amplitude(&self->settings)};
    for (unsigned antenna = 0; antenna < into->antennas; antenna++) {
        self->random->add_long_noise(
            dstc_noise_stream(hop, output + antenna, self->seed, self->frame),
            (uint64_t)into->span.first, self->noise_rms, into->samples[antenna], length_of(into));
        dstc_interferer_add(&interferer, &self->settings, self->isa,
                            dstc_antenna_number(into->node, antenna), into->oscillator.carrier,
                            into->samples[antenna], into->span);
    }
}

static void run_source(radio_chain *self)
{
    uint8_t *payload = self->payload;
    dstc_sim_bytes(self->seed, self->frame, 0, payload, self->payload_bytes);
    dstc_source_node_reset(self->source_node);
    note_burst(self, &self->source, DSTC_NODE_SOURCE,
               dstc_source_node_send(self->source_node, payload, self->payload_bytes,
                                     self->most_lead, NULL));
}

static double link_power(const radio_chain *self, dstc_hop hop, unsigned input, unsigned output,
                         int64_t time)
{
    const dstc_settings *settings = &self->settings;
    const dstc_link_state link =
        dstc_link_state_of(settings, hop, input, output, self->seed, self->frame);
    return dstc_propagator_link_power(self->propagator, &link,
                                      time - llrint(settings->select_age * settings->sps));
}

/* Each hop is judged as it was `select-age` before its own burst. */
static unsigned select_relay(const radio_chain *self)
{
    const int64_t start = self->source.burst->time;
    double first[DSTC_MAX_RELAYS], second[DSTC_MAX_RELAYS] = {0};
    for (unsigned r = 0; r < self->settings.relays; r++) {
        first[r] = link_power(self, DSTC_HOP_FIRST, 0, r, start);
        for (unsigned antenna = 0; antenna < self->settings.antennas; antenna++)
            second[r] +=
                link_power(self, DSTC_HOP_SECOND, r, antenna, start + (int64_t)self->turnaround);
    }
    return dstc_best_relay(&self->settings, first, second);
}

/* A copy of the burst with the power of all relays. */
static const dstc_burst *boost(radio_chain *self, const dstc_burst *burst)
{
    const float amplitude = sqrtf((float)self->settings.relays);
    for (size_t i = 0; i < burst->length; i++)
        self->boosted_samples[i] = amplitude * burst->samples[i];
    self->boosted = *burst;
    self->boosted.samples = self->boosted_samples;
    return &self->boosted;
}

static void run_relay(radio_chain *self, unsigned index)
{
    window *heard = &self->relay_rx[index];
    open_window(self, heard, DSTC_NODE_RELAY + index, DSTC_PHASE_SOURCE, 0);
    add_burst(self, heard, &self->source, DSTC_HOP_FIRST, 0, index);
    add_noise_and_interference(self, heard, DSTC_HOP_FIRST, index);

    dstc_relay_node *node = self->relay_node[index];
    const dstc_burst *burst = NULL;
    dstc_relay_node_reset(node);
    dstc_relay_node_set_time(node, heard->span.first);
    dstc_relay_node_receive(node, heard->samples[0], length_of(heard), &burst);
    note_burst(self, &self->relay[index], DSTC_NODE_RELAY + index,
               burst && self->boosted_samples ? boost(self, burst) : burst);
}

static void run_relays(radio_chain *self)
{
    const bool selects = dstc_selects(&self->settings);
    const unsigned best = selects ? select_relay(self) : 0;
    for (unsigned r = 0; r < self->settings.relays; r++) {
        if (!selects || r == best) {
            run_relay(self, r);
        } else {
            self->relay_rx[r].trace[0]->count = 0;
            note_burst(self, &self->relay[r], DSTC_NODE_RELAY + r, NULL);
        }
    }
}

/* If the two phases fail to pair, the frame comes out twice. A copy that passes its CRC counts. */
static void count_packet(const radio_chain *self, const dstc_packet *packet, dstc_outcome *outcome)
{
    if (!packet || !(outcome->missed || packet->valid))
        return;
    dstc_frame_errors errors = dstc_node_errors(self->source_node, self->destination_node);
    outcome->bit_errors = errors.bits;
    outcome->codeword_errors = errors.codewords;
    outcome->missed = false;
}

/* Returns the time at which it stopped listening. */
static int64_t run_destination(radio_chain *self, dstc_phase phase, int64_t earliest,
                               dstc_outcome *outcome)
{
    window *heard = &self->destination_rx[phase];
    open_window(self, heard, DSTC_NODE_DESTINATION, phase, earliest);
    if (self->settings.direct)
        add_burst(self, heard, &self->source, DSTC_HOP_DIRECT, 0, 0);
    for (unsigned r = 0; r < self->settings.relays; r++)
        add_burst(self, heard, &self->relay[r], DSTC_HOP_SECOND, r, 0);
    add_noise_and_interference(self, heard, DSTC_HOP_SECOND, 0);

    dstc_destination_node_set_time(self->destination_node, heard->span.first);
    const dstc_packet *packet = NULL;
    size_t taken = 0;
    do {
        const dstc_cf32 *rest[DSTC_MAX_ANTENNAS] = {0};
        for (unsigned antenna = 0; antenna < heard->antennas; antenna++)
            rest[antenna] = heard->samples[antenna] + taken;
        taken += dstc_destination_node_receive_antennas(self->destination_node, rest,
                                                        length_of(heard) - taken, &packet);
        count_packet(self, packet, outcome);
    } while (packet || taken < length_of(heard));
    return heard->span.end;
}

static void execute(void *state, uint64_t seed, uint64_t frame, dstc_outcome *outcome)
{
    radio_chain *self = state;
    self->seed = seed;
    self->frame = frame;
    run_source(self);
    run_relays(self);

    outcome->missed = true;
    outcome->bit_errors = outcome->bits / 2;
    outcome->codeword_errors = outcome->codewords;
    dstc_destination_node_reset(self->destination_node);
    int64_t now = self->settings.direct ? run_destination(self, DSTC_PHASE_SOURCE, 0, outcome) : 0;
    if (self->settings.relays)
        run_destination(self, DSTC_PHASE_RELAYS, now, outcome);
    for (const dstc_packet *packet; (packet = dstc_destination_node_flush(self->destination_node));)
        count_packet(self, packet, outcome);
    outcome->failed_users = outcome->bit_errors > 0;
}

const dstc_chain dstc_radio_chain = {create, execute};
