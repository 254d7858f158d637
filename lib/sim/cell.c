/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A frame of every user through the nodes of dstc/cell.h. Each source and relay starts afresh, and
 * finds carrier and clock from a few beacons, each with a fade of its own. The timing advances have
 * converged, so nothing is ranged and no power is corrected. A node listens only where a signal is
 * due, so the time between costs nothing. */
#include "cell/node.h"
#include "channel/interferer.h"
#include "sim/chain.h"

enum {
    /* Before the frame. Two make a lock, and a running node has its latest eight. */
    BEACONS = 6,
    /* Samples of noise before a signal: for the guard, and for the front end to learn what
     * interferes. A beacon follows a further random stretch, to meet the search anywhere. */
    LEAD = 768,
    LEARNING_LEAD = 8192,
    LEAD_RANGE = 512,
    MOMENT = 128 /* samples: more than any node's error in the destination's time */
};

typedef struct {
    dstc_cell_node *node;
    unsigned number; /* names its oscillator and noise */
    dstc_hop hop;    /* over which it reaches the destination, and */
    unsigned input;  /* as which of that hop's inputs */
    dstc_oscillator oscillator;
    int64_t heard_until; /* on its own clock */
    dstc_burst sent;     /* its frame; of no length if it has sent none */
    dstc_trace *trace;
} station;

typedef struct {
    dstc_cell_plan plan;
    const dstc_settings *settings;
    int64_t lead, first_period, frame_period;
    dstc_isa isa;
    dstc_propagator *propagator;
    station destination, source[DSTC_MAX_USERS], relay[DSTC_MAX_USERS * DSTC_CELL_RELAYS];
    dstc_cf32 *samples, *beacon_samples, *received[2];
    dstc_trace *received_trace[2]; /* by dstc_phase */
    dstc_burst beacon;             /* that of `first_period`; the others say the same */
    uint8_t *payload;

    uint64_t seed, frame;
    bool has_packet[DSTC_MAX_USERS];
    dstc_frame_errors errors[DSTC_MAX_USERS];
} cell_chain;

/* What a station is to hear in a window, besides noise. */
typedef enum { NOTHING, BEACON, SOURCES, RELAYS } signal_kind;

static void destroy_node(void *node)
{
    dstc_cell_node_destroy(node);
}

static station new_station(dstc_pool *pool, dstc_cell_node *node, unsigned number, dstc_hop hop,
                           unsigned input, dstc_trace *trace)
{
    if (node)
        node->assumes_advance = true;
    return (station){dstc_pool_adopt(pool, node, destroy_node), number, hop, input, .trace = trace};
}

static void *create(dstc_pool *pool, const dstc_profile *profile, const dstc_layout *layout,
                    const dstc_user_stages *own, dstc_traces *traces)
{
    (void)own; /* which only aligned nodes take */
    cell_chain *self = DSTC_NEW(pool, cell_chain, 1);
    if (!self || !dstc_cell_plan_init(&self->plan, profile, NULL))
        return NULL;
    const dstc_cell_plan *plan = &self->plan;
    const dstc_settings *settings = self->settings = &plan->format.layout.settings;
    self->lead = settings->interference == DSTC_INTERFERENCE_NONE ? LEAD : LEARNING_LEAD;
    const int64_t held_periods = 1 + plan->hold / plan->period;
    self->first_period = 1 + held_periods;
    self->frame_period = self->first_period + BEACONS - 1 + held_periods;
    self->isa = dstc_isa_current();
    self->propagator = dstc_propagator_create(pool, settings);
    const size_t room = plan->longest + plan->longest / 1024 + 2 * (self->lead + LEAD_RANGE);
    self->samples = DSTC_NEW(pool, dstc_cf32, room);
    self->beacon_samples = DSTC_NEW(pool, dstc_cf32, dstc_cell_burst_length(plan, plan->beacon));
    self->payload = DSTC_NEW(pool, uint8_t, 8 * layout->payload_bytes);

    const unsigned relays = settings->relays, all_relays = settings->users * relays;
    for (unsigned u = 0; u < settings->users; u++)
        self->source[u] =
            new_station(pool, dstc_cell_source_create(profile, u, NULL),
                        u ? DSTC_NODE_RELAY + all_relays + u : DSTC_NODE_SOURCE, DSTC_HOP_DIRECT, u,
                        dstc_traces_add(traces, DSTC_TRACE_SAMPLES, NULL, 0, "source%u-tx", u + 1));
    for (unsigned r = 0; r < all_relays; r++)
        self->relay[r] =
            new_station(pool, dstc_cell_relay_create(profile, r / relays, r % relays, NULL),
                        DSTC_NODE_RELAY + r, DSTC_HOP_SECOND, r,
                        dstc_traces_add(traces, DSTC_TRACE_SAMPLES, NULL, 0, "relay%u-tx", r + 1));
    self->destination = new_station(pool, dstc_cell_destination_create(profile, NULL),
                                    DSTC_NODE_DESTINATION, DSTC_HOP_DIRECT, 0, NULL);
    for (dstc_phase phase = 0; phase < 2; phase++) {
        self->received[phase] = DSTC_NEW(pool, dstc_cf32, room);
        self->received_trace[phase] =
            dstc_traces_add(traces, DSTC_TRACE_SAMPLES, self->received[phase], 0, "destination-rx");
    }
    return self;
}

static void propagate(const cell_chain *self, const station *from, const dstc_burst *burst,
                      dstc_link_state link, const station *to, dstc_cf32 *samples, dstc_span span)
{
    const dstc_crossing crossing = {link, from->oscillator, to->oscillator};
    dstc_propagator_add(self->propagator, &crossing, burst->samples,
                        (dstc_span){burst->time, burst->time + (int64_t)burst->length}, samples,
                        span);
}

static void add_signals(const cell_chain *self, const station *to, signal_kind kind, int64_t period,
                        dstc_cf32 *samples, dstc_span span)
{
    const dstc_settings *settings = self->settings;
    if (kind == BEACON) {
        dstc_burst beacon = self->beacon;
        beacon.time += (period - self->first_period) * self->plan.period;
        dstc_link_state link =
            dstc_beacon_link(settings, to->hop, to->input, self->seed, self->frame);
        link.link ^= (uint32_t)period << 25; /* bits that name no link, so a fade for each beacon */
        propagate(self, &self->destination, &beacon, link, to, samples, span);
    }
    const bool to_relay = to != &self->destination;
    for (unsigned u = 0; kind == SOURCES && u < settings->users; u++)
        propagate(self, &self->source[u], &self->source[u].sent,
                  dstc_link_state_of(settings, to_relay ? DSTC_HOP_FIRST : DSTC_HOP_DIRECT, u,
                                     to->input, self->seed, self->frame),
                  to, samples, span);
    for (unsigned r = 0; kind == RELAYS && r < settings->users * settings->relays; r++)
        propagate(self, &self->relay[r], &self->relay[r].sent,
                  dstc_link_state_of(settings, DSTC_HOP_SECOND, r, 0, self->seed, self->frame), to,
                  samples, span);
}

static void add_noise(const cell_chain *self, const station *to, dstc_cf32 *samples, dstc_span span)
{
    DSTC_KERNELS(dstc_random_kernels, self->isa)
        ->add_long_noise(dstc_noise_stream(DSTC_HOP_FIRST, to->number, self->seed, self->frame),
                         (uint64_t)span.first, dstc_node_noise_rms(&self->plan.format.layout),
                         samples, (size_t)(span.end - span.first));
    const dstc_interferer interferer = {self->seed, self->frame,
                                        (float)dstc_node_amplitude(self->settings)};
    dstc_interferer_add(&interferer, self->settings, self->isa, to->number, to->oscillator.carrier,
                        samples, span);
}

static void note_output(cell_chain *self, station *at, const dstc_cell_output *output)
{
    if (output->has_frame)
        at->sent = *output->burst;
    if (output->burst && at == &self->destination && !self->beacon.length) {
        self->beacon = *output->burst;
        self->beacon.samples = memcpy(self->beacon_samples, output->burst->samples,
                                      output->burst->length * sizeof(dstc_cf32));
    }
    if (output->packet && (output->packet->valid || !self->has_packet[output->user])) {
        self->has_packet[output->user] = true;
        self->errors[output->user] =
            dstc_cell_errors(at->node, dstc_cell_source_frame(self->source[output->user].node));
    }
}

/* Runs a station from `first` to `end` samples into one of the destination's periods. */
static void listen(cell_chain *self, station *at, signal_kind kind, int64_t period, int64_t first,
                   int64_t end)
{
    const int64_t start = period * self->plan.period;
    const dstc_oscillator *cell = &self->destination.oscillator;
    const dstc_span span = {
        DSTC_MAX(at->heard_until,
                 start + first + llrint(dstc_clock_lead(cell, &at->oscillator, start + first))),
        start + end + llrint(dstc_clock_lead(cell, &at->oscillator, start + end))};
    if (span.end <= span.first)
        return;
    const size_t count = (size_t)(span.end - span.first);
    dstc_cf32 *samples = self->samples;
    if (at == &self->destination && kind >= SOURCES) {
        samples = self->received[kind == RELAYS];
        self->received_trace[kind == RELAYS]->count = count;
        self->received_trace[kind == RELAYS]->time = span.first;
    }
    memset(samples, 0, count * sizeof *samples);
    add_signals(self, at, kind, period, samples, span);
    add_noise(self, at, samples, span);
    at->heard_until = span.end;
    dstc_cell_node_set_time(at->node, span.first);
    dstc_cell_output output;
    size_t taken = 0;
    do {
        taken += dstc_cell_node_receive(at->node, samples + taken, count - taken, &output);
        note_output(self, at, &output);
    } while (output.burst || output.packet);
}

static void listen_to(cell_chain *self, station *at, signal_kind kind, int64_t period,
                      dstc_cell_interval interval, int64_t lead, int64_t until)
{
    const int64_t end = interval.start + (int64_t)interval.length + LEAD;
    listen(self, at, kind, period, interval.start - lead, DSTC_MIN(end, until));
}

static void start_station(const cell_chain *self, station *at)
{
    dstc_cell_node_reset(at->node);
    at->oscillator = dstc_oscillator_draw(self->settings, self->seed, self->frame, at->number);
    at->heard_until = 0;
    at->sent = (dstc_burst){0};
}

/* Runs a source or a relay until it has made its burst. A source gets its packet just before. */
static void run_terminal(cell_chain *self, station *at, dstc_phase phase)
{
    const dstc_cell_plan *plan = &self->plan;
    const int64_t last = self->frame_period + (phase ? plan->relay_periods : 0);
    const int64_t making = dstc_cell_making_time(plan, plan->burst[phase]);
    const dstc_stream leads =
        dstc_stream_of(self->seed, self->frame, DSTC_RANDOM_TIMING, at->number);
    start_station(self, at);
    for (int64_t period = self->first_period; period <= last; period++) {
        const int64_t until = (last - period) * plan->period + making - MOMENT;
        const int64_t lead =
            self->lead + (int64_t)(LEAD_RANGE * dstc_random_uniform(leads, period));
        listen_to(self, at, BEACON, period, plan->beacon, lead, until);
        if (phase == DSTC_PHASE_RELAYS && period == self->frame_period)
            listen_to(self, at, SOURCES, period, plan->burst[DSTC_PHASE_SOURCE], self->lead, until);
    }
    listen(self, at, NOTHING, last, making - 2 * MOMENT, making - MOMENT);
    if (phase == DSTC_PHASE_SOURCE)
        dstc_cell_source_send(at->node, self->payload, plan->format.layout.payload_bytes, NULL);
    listen(self, at, NOTHING, last, making - MOMENT, making + MOMENT);
    at->trace->values = at->sent.samples;
    at->trace->count = at->sent.length;
    at->trace->time = at->sent.time;
}

static void execute(void *state, uint64_t seed, uint64_t frame, dstc_outcome *outcome)
{
    cell_chain *self = state;
    const dstc_cell_plan *plan = &self->plan;
    const dstc_settings *settings = self->settings;
    station *destination = &self->destination;
    self->seed = seed;
    self->frame = frame;
    self->beacon.length = 0;
    memset(self->has_packet, 0, sizeof self->has_packet);
    start_station(self, destination);
    for (int64_t period = 0; period < self->frame_period; period++)
        listen(self, destination, NOTHING, period, 0, 1);
    self->beacon.time = self->first_period * plan->period + self->beacon.time % plan->period;

    for (unsigned u = 0; u < settings->users; u++) {
        dstc_cell_source_reset(self->source[u].node);
        dstc_sim_bytes(seed, frame, u, self->payload, plan->format.layout.payload_bytes);
        run_terminal(self, &self->source[u], DSTC_PHASE_SOURCE);
    }
    for (unsigned r = 0; r < settings->users * settings->relays; r++)
        run_terminal(self, &self->relay[r], DSTC_PHASE_RELAYS);
    if (settings->direct)
        listen_to(self, destination, SOURCES, self->frame_period, plan->burst[DSTC_PHASE_SOURCE],
                  self->lead, INT64_MAX);
    for (int64_t later = 1; later <= plan->relay_periods; later++)
        listen(self, destination, NOTHING, self->frame_period + later, 0, 1);
    if (settings->relays)
        listen_to(self, destination, RELAYS, self->frame_period + plan->relay_periods,
                  plan->burst[DSTC_PHASE_RELAYS], self->lead, INT64_MAX);

    const dstc_frame_errors all = {plan->format.layout.bits.data_bits / 2,
                                   plan->format.layout.codewords};
    for (unsigned u = 0; u < settings->users; u++) {
        const dstc_frame_errors errors = self->has_packet[u] ? self->errors[u] : all;
        outcome->missed |= !self->has_packet[u];
        outcome->bit_errors += errors.bits;
        outcome->codeword_errors += errors.codewords;
        outcome->failed_users |= (uint32_t)(errors.bits > 0) << u;
    }
}

const dstc_chain dstc_cell_chain = {create, execute};
