/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The destination is the base station: it sends the beacon, ranges every node, and decodes each
 * user from the same two intervals. Its own carrier and clock are everyone's. */
#include "cell/beacon.h"
#include "cell/node.h"
#include "cell/preamble.h"
#include "cell/ranging.h"
#include "frame/decoder.h"
#include "packet/packet.h"

/* A user is turned down to this much over the weakest one, in dB, since means of a few faded bursts
 * differ by as much. But never to less than this SNR after despreading, in dB: 10 over the need. */
static const double POWER_SPREAD_DB = 6, AMPLE_SNR_DB = 20;

typedef struct {
    dstc_preamble *preamble[2]; /* by dstc_phase */
    dstc_frame_decoder *decoder;
    dstc_arrival arrival[1 + DSTC_CELL_RELAYS];
} user_state;

typedef struct {
    int64_t period; /* in which it was heard, or INT64_MIN */
    dstc_cf32 *samples;
} kept_interval;

typedef struct {
    dstc_beacon beacon;
    dstc_cf32 *beacon_burst;
    dstc_ranging_receiver *ranging;
    user_state user[DSTC_MAX_USERS];
    kept_interval *direct;    /* by period, in a ring, until the relays' bursts are over */
    const dstc_cf32 *relayed; /* of the period that is being decoded; NULL if not heard */
    dstc_packer *packer;
    dstc_decoded_frame frame;
    dstc_packet packet;
} destination_role;

static const dstc_settings *settings_of(const dstc_cell_node *node)
{
    return &node->plan.format.layout.settings;
}

static unsigned power_cut(const dstc_cell_node *node, unsigned user)
{
    const destination_role *self = node->role;
    const dstc_layout *layout = &node->plan.format.layout;
    const dstc_arrival *own = self->user[user].arrival;
    double weakest = own->snr;
    for (unsigned other = 0; other < layout->settings.users; other++)
        if (self->user[other].arrival->count >= DSTC_RANGING_BURSTS)
            weakest = fmin(weakest, self->user[other].arrival->snr);
    const double spreading_gain = layout->unit_noise * dstc_source_share(&layout->settings);
    const double enough =
        fmax(weakest * dstc_from_db(POWER_SPREAD_DB), dstc_from_db(AMPLE_SNR_DB) / spreading_gain);
    const double cut = own->count >= DSTC_RANGING_BURSTS ? 10 * log10(own->snr / enough) : 0;
    return (unsigned)fmax(0, fmin(cut, DSTC_MOST_POWER_CUT));
}

static void send_beacon(dstc_cell_node *node, const dstc_cell_task *task)
{
    destination_role *self = node->role;
    const dstc_cell_plan *plan = &node->plan;
    const unsigned users = settings_of(node)->users, turn = task->period % dstc_cell_turns(plan);
    dstc_beacon_message message = {.turn = turn,
                                   .users = users,
                                   .fingerprint = dstc_fingerprint(&plan->format, DSTC_HEADER_2),
                                   .power_cut = power_cut(node, turn % users)};
    for (size_t i = 0; i < DSTC_COUNT(message.advance); i++) {
        const dstc_arrival *arrival = &self->user[turn % users].arrival[i];
        message.advance[i].given = arrival->count >= DSTC_RANGING_BURSTS;
        message.advance[i].samples = (int)lrint(arrival->delay - plan->centre);
    }
    dstc_beacon_compose(&self->beacon, &message, self->beacon_burst);
    node->lock.beacons += dstc_cell_send(node, task->period, plan->beacon, self->beacon_burst, 0,
                                         settings_of(node)->level);
}

static void hear_ranging(dstc_cell_node *node, const dstc_cell_task *task)
{
    destination_role *self = node->role;
    const dstc_cell_plan *plan = &node->plan;
    if (!dstc_cell_has_heard(node, task))
        return;
    dstc_ranging_receiver_hear(self->ranging,
                               dstc_cell_listen(node, task->period, plan->ranging, 0));
    for (unsigned user = 0; user < settings_of(node)->users; user++)
        for (unsigned transmitter = 0; transmitter <= settings_of(node)->relays; transmitter++) {
            const dstc_ranging_place place = dstc_ranging_place_of(plan, user, transmitter);
            if (place.round == task->period % plan->rounds)
                dstc_ranging_receiver_update(self->ranging, place.zone,
                                             &self->user[user].arrival[transmitter]);
        }
}

static kept_interval *direct_of(const dstc_cell_node *node, int64_t period)
{
    const destination_role *self = node->role;
    return &self->direct[period % (node->plan.relay_periods + 1)];
}

static void hear_sources(dstc_cell_node *node, const dstc_cell_task *task)
{
    const dstc_cell_interval interval = node->plan.burst[DSTC_PHASE_SOURCE];
    kept_interval *kept = direct_of(node, task->period);
    if (!dstc_cell_has_heard(node, task))
        return;
    kept->period = task->period;
    memcpy(kept->samples, dstc_cell_listen(node, task->period, interval, 0),
           interval.length * sizeof *kept->samples);
}

static void report_links(dstc_cell_node *node, unsigned user, dstc_phase phase,
                         const dstc_preamble_reading *reading)
{
    destination_role *self = node->role;
    const dstc_settings *settings = settings_of(node);
    const float amplitude = (float)dstc_node_amplitude(settings);
    node->report[user].counts.heard += reading->present;
    node->stream.meter.now.bursts += reading->present;
    float earliest = INFINITY;
    for (const dstc_spread_link *link = reading->link; link < reading->link + DSTC_CELL_RELAYS;
         link++)
        earliest = link->present ? fminf(earliest, link->delay) : earliest;
    for (size_t position = 0; position < DSTC_CELL_RELAYS; position++) {
        const dstc_spread_link *link = &reading->link[position];
        if (!link->present)
            continue;
        dstc_link_status *status = &node->report[user].link[dstc_transmitter(phase, position)];
        dstc_cell_note_link(node, status, link->power, link->snr, phase ? link->heard_snr : NAN);
        if (phase == DSTC_PHASE_RELAYS)
            self->packet.relay[position] =
                (dstc_relay_report){true, 10 * log10f(link->power * amplitude * amplitude),
                                    link->delay - earliest, 10 * log10f(link->heard_snr)};
    }
}

/* What a relay forwards of its own noise counts against its signal. */
static float snr_of(const dstc_preamble_reading *reading, dstc_phase phase)
{
    float signal = 0, noise = 1;
    for (const dstc_spread_link *link = reading->link; link < reading->link + DSTC_CELL_RELAYS;
         link++) {
        const float forwarded = phase == DSTC_PHASE_RELAYS ? 1 / (1 + link->heard_snr) : 0;
        signal += link->snr * (1 - forwarded);
        noise += link->snr * forwarded / DSTC_CELL_RELAYS; /* it is spread over four codes */
    }
    return signal / noise;
}

/* A frame that fails is told only if a training field shows beyond doubt that it was sent. */
static void decode(dstc_cell_node *node, const dstc_cell_task *task)
{
    destination_role *self = node->role;
    const dstc_cell_plan *plan = &node->plan;
    const user_state *user = &self->user[task->user];
    if (task->user == 0)
        self->relayed =
            settings_of(node)->relays && dstc_cell_has_heard(node, task)
                ? dstc_cell_listen(node, task->period, plan->burst[DSTC_PHASE_RELAYS], 0)
                : NULL;
    const int64_t sent = task->period - plan->relay_periods;
    const kept_interval *kept = sent >= 0 ? direct_of(node, sent) : NULL;
    const dstc_cf32 *const heard[2] = {kept && kept->period == sent ? kept->samples : NULL,
                                       self->relayed};
    const double start = (double)plan->burst[DSTC_PHASE_SOURCE].start - settings_of(node)->pad;
    self->packet =
        (dstc_packet){.time = dstc_cell_time(&node->clock, sent, start).whole,
                      .relays = settings_of(node)->relays,
                      .doppler_hz = NAN,
                      .interference_db = 10 * log10f(dstc_conditioner_removing(&node->stream))};
    dstc_branch branches[2];
    size_t count = 0;
    bool possible = false, present = false;
    float snr = 0;
    for (dstc_phase phase = 0; phase < 2; phase++) {
        if (!heard[phase])
            continue;
        const dstc_preamble_reading reading =
            dstc_preamble_read(user->preamble[phase], heard[phase]);
        report_links(node, task->user, phase, &reading);
        possible |= reading.possible;
        present |= reading.present;
        self->packet.direct |= phase == DSTC_PHASE_SOURCE && reading.possible;
        snr += reading.possible ? snr_of(&reading, phase) : 0;
        if (reading.noise > 0)
            branches[count++] =
                (dstc_branch){.waveform = phase,
                              .signal = heard[phase] + plan->preamble.phase[phase].samples,
                              .noise = reading.noise,
                              .fingers = reading.fingers};
    }
    if (!possible || count == 0)
        return;
    self->frame = dstc_frame_decode(user->decoder, branches, count, NULL);
    dstc_unpack(self->packer, self->frame.data, &self->packet);
    if (!self->packet.valid && !present)
        return;
    self->packet.snr_db = 10 * log10f(snr);
    dstc_node_counts *counts = &node->report[task->user].counts;
    ++*(self->packet.valid ? &counts->delivered : &counts->failed);
    node->output = (dstc_cell_output){.packet = &self->packet, .user = task->user};
}

static void restart(dstc_cell_node *node)
{
    destination_role *self = node->role;
    const dstc_cell_plan *plan = &node->plan;
    const dstc_settings *settings = settings_of(node);
    for (int64_t i = 0; i <= plan->relay_periods; i++)
        self->direct[i].period = INT64_MIN;
    dstc_cell_add_sending(node, plan->beacon, send_beacon);
    dstc_cell_add_listening(node, plan->ranging, 0, hear_ranging);
    if (settings->direct)
        dstc_cell_add_listening(node, plan->burst[DSTC_PHASE_SOURCE], 0, hear_sources);
    /* Tasks that are due at one time run in this order, so the first user's hears for all. */
    const dstc_phase last = settings->relays ? DSTC_PHASE_RELAYS : DSTC_PHASE_SOURCE;
    for (unsigned user = 0; user < settings->users; user++) {
        memset(self->user[user].arrival, 0, sizeof self->user[user].arrival);
        dstc_cell_add_listening(node, plan->burst[last], 0, decode)->user = user;
    }
}

dstc_cell_node *dstc_cell_destination_create(const dstc_profile *profile, dstc_error *error)
{
    dstc_cell_plan plan;
    dstc_cell_node *node =
        dstc_cell_plan_init(&plan, profile, error) ? dstc_cell_node_new(&plan, error) : NULL;
    if (!node)
        return NULL;
    dstc_pool *pool = node->pool;
    const dstc_layout *layout = &node->plan.format.layout;
    destination_role *self = DSTC_NEW(pool, destination_role, 1);
    if (!dstc_pool_check(pool, error))
        return NULL;
    node->role = self;
    node->restart = restart;
    node->is_destination = true;
    node->lock.state = DSTC_CELL_READY;
    dstc_beacon_init(&self->beacon, pool, &node->plan);
    self->beacon_burst = dstc_cell_buffer_create(node, plan.beacon);
    self->ranging = dstc_ranging_receiver_create(pool, &node->plan);
    self->packer = dstc_packer_create(pool, layout);
    self->direct = DSTC_NEW(pool, kept_interval, plan.relay_periods + 1);
    for (int64_t i = 0; self->direct && i <= plan.relay_periods; i++)
        self->direct[i].samples = DSTC_NEW(pool, dstc_cf32, plan.burst[DSTC_PHASE_SOURCE].length);
    for (unsigned user = 0; user < layout->settings.users; user++) {
        self->user[user].decoder = dstc_frame_decoder_create(pool, layout, user);
        for (dstc_phase phase = 0; phase < (layout->settings.relays ? 2 : 1); phase++)
            self->user[user].preamble[phase] = dstc_preamble_create(pool, &plan, phase, user);
    }
    return dstc_pool_check(pool, error) ? node : NULL;
}

dstc_frame_errors dstc_cell_errors(dstc_cell_node *destination, dstc_cell_frame sent)
{
    const destination_role *self = destination->role;
    const user_state *user = &self->user[destination->output.user];
    dstc_frame_errors errors = {
        0, dstc_destination_codeword_errors(dstc_frame_decoder_destination(user->decoder),
                                            sent.coded, self->frame.soft)};
    for (size_t i = 0; i < destination->plan.format.layout.bits.data_bits; i++)
        errors.bits += self->frame.data[i] != sent.data[i];
    return errors;
}
