/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The protocol's life, its clock, and the side that faces traffic. */
#include "mac/parts.h"

/* Down times after which a datagram is given up. */
enum { LIFETIME_DOWN_TIMES = 2 };

dstc_mac *dstc_mac_create(const dstc_mac_config *config, dstc_error *error)
{
    dstc_pool *pool = dstc_pool_create();
    dstc_mac *mac = DSTC_NEW(pool, dstc_mac, 1);
    if (!dstc_pool_check(pool, error))
        return NULL;
    if (!dstc_mac_setup_init(&mac->setup, config, error)) {
        dstc_pool_destroy(pool);
        return NULL;
    }
    const dstc_mac_setup *setup = &mac->setup;
    mac->pool = pool;
    mac->schedule = dstc_schedule_create(pool, setup);
    mac->outbox = dstc_outbox_create(pool, &mac->counts, config->retries);
    mac->arq = dstc_arq_create(pool, setup, mac->outbox);
    mac->inbox = dstc_inbox_create(pool, &mac->counts);
    mac->quality = dstc_quality_create(pool, setup, &mac->counts);
    mac->own_burst_capacity = 8 * (setup->turnaround_slots + 2);
    mac->own_bursts = DSTC_NEW(pool, int64_t, mac->own_burst_capacity);
    if (!dstc_pool_check(pool, error))
        return NULL;

    dstc_peer_init(&mac->peer, setup);
    dstc_chooser_init(&mac->chooser, setup);
    mac->loaded = mac->last_burst = mac->last_advice = mac->data_time = DSTC_LONG_AGO;
    mac->sending_mode = mac->receiving_mode = DSTC_NO_FRAME;
    mac->unreported = 1;
    return mac;
}

void dstc_mac_destroy(dstc_mac *mac)
{
    if (mac)
        dstc_pool_destroy(mac->pool);
}

int64_t dstc_mac_deadline(const dstc_mac *mac)
{
    if (!mac->started)
        return DSTC_LONG_AGO;
    int64_t latest = mac->now + DSTC_MAX(mac->setup.idle_interval, mac->setup.config.slot);
    return dstc_mac_radio_time(mac, DSTC_MIN(dstc_schedule_deadline(mac->schedule), latest));
}

/* A jump of the radio's clock takes no time, so it costs only the bursts under way. */
static void move_clock(dstc_mac *mac, int64_t radio_now)
{
    int64_t now = mac->started ? dstc_mac_own_time(mac, radio_now) : 0;
    if (now < mac->now || now > mac->now + mac->setup.down_time) {
        dstc_schedule_forget(mac->schedule);
        now = mac->clock_set = mac->now;
    }
    mac->started = true;
    mac->now = now;
    mac->radio_now = radio_now;
}

static void mind_silence(dstc_mac *mac)
{
    const dstc_mac_setup *setup = &mac->setup;
    /* Serial numbers may wrap while the link is down, so neither end keeps any. */
    if (mac->now - mac->peer.addressed > setup->down_time)
        dstc_arq_forget_received(mac->arq);
    if (dstc_mac_is_up(mac))
        return;
    dstc_arq_recall(mac->arq);
    int64_t expiry = mac->now - LIFETIME_DOWN_TIMES * setup->down_time;
    if (mac->peer.acknowledged < expiry && mac->peer.changed < expiry)
        dstc_outbox_expire(mac->outbox, expiry);
}

static void note_totals(dstc_meter *self, const dstc_totals *totals, double rate)
{
    dstc_totals *newest = &self->notes[DSTC_METER_STEPS];
    if ((double)(totals->time - newest->time) < rate / DSTC_METER_STEPS)
        return;
    memmove(self->notes, self->notes + 1, DSTC_METER_STEPS * sizeof *newest);
    *newest = *totals;
}

static dstc_totals totals_of(const dstc_mac *mac)
{
    const dstc_mac_counts *counts = &mac->counts;
    dstc_totals totals = {.time = mac->now,
                          .sending = {counts->confirmed_bytes, counts->data_bursts,
                                      counts->relayed_bursts, counts->retries},
                          .receiving = mac->received,
                          .confirmed = counts->confirmed,
                          .delay = dstc_outbox_total_delay(mac->outbox)};
    totals.receiving.bytes = counts->received_bytes;
    return totals;
}

const dstc_mac_burst *dstc_mac_poll(dstc_mac *mac, int64_t now)
{
    move_clock(mac, now);
    mind_silence(mac);
    dstc_quality_advance(mac->quality, mac->now);
    dstc_totals totals = totals_of(mac);
    note_totals(&mac->meter, &totals, mac->setup.config.rate);
    return dstc_mac_next_burst(mac);
}

bool dstc_mac_ready(const dstc_mac *mac)
{
    return dstc_outbox_has_room(mac->outbox) && !dstc_mac_queue_full(mac);
}

dstc_send_result dstc_mac_send(dstc_mac *mac, const uint8_t *bytes, size_t length,
                               dstc_send_kind kind)
{
    if (length < 1 || length > DSTC_MAX_PACKET) {
        mac->counts.bad_length++;
        return DSTC_SEND_BAD_LENGTH;
    }
    if (!dstc_mac_ready(mac))
        return DSTC_SEND_BUSY;
    dstc_outbox_add(mac->outbox, bytes, length, kind == DSTC_SEND_PERSISTENT, mac->now);
    return DSTC_SEND_ACCEPTED;
}

void dstc_mac_set_backlog(dstc_mac *mac, size_t bytes)
{
    mac->backlog = DSTC_MIN(bytes, INT32_MAX);
}

const dstc_mac_packet *dstc_mac_receive(dstc_mac *mac)
{
    return dstc_inbox_take(mac->inbox);
}

const dstc_mac_counts *dstc_mac_get_counts(const dstc_mac *mac)
{
    return &mac->counts;
}

static double ratio(double part, uint64_t whole)
{
    return whole ? part / (double)whole : NAN;
}

static void read_flow(const dstc_flow_totals *from, const dstc_flow_totals *to, double seconds,
                      dstc_mac_direction *direction)
{
    uint64_t bursts = to->bursts - from->bursts;
    direction->goodput_bps = seconds > 0 ? 8 * (double)(to->bytes - from->bytes) / seconds : 0;
    direction->relayed = ratio((double)(to->relayed - from->relayed), bursts);
    direction->retries = ratio((double)(to->repeated - from->repeated), bursts);
}

/* Fills the goodputs, the shares and the delay. */
static void read_meter(const dstc_meter *self, const dstc_totals *totals, double rate,
                       dstc_mac_state *state)
{
    /* The newest note that is at least a second old. */
    const dstc_totals *from = self->notes;
    while (from < self->notes + DSTC_METER_STEPS && (double)(totals->time - from[1].time) >= rate)
        from++;
    double seconds = (double)(totals->time - from->time) / rate;
    read_flow(&from->sending, &totals->sending, seconds, &state->sending);
    read_flow(&from->receiving, &totals->receiving, seconds, &state->receiving);
    state->delay_s = ratio(totals->delay - from->delay, totals->confirmed - from->confirmed) / rate;
}

static void name_mode(const dstc_mac *mac, unsigned mode, dstc_mac_direction *direction)
{
    if (mode == DSTC_NO_FRAME)
        return;
    memcpy(direction->mode, mac->setup.modes[mode].name, sizeof direction->mode);
    direction->midamble = mac->setup.modes[mode].midamble;
}

const dstc_mac_state *dstc_mac_get_state(dstc_mac *mac)
{
    double rate = mac->setup.config.rate;
    dstc_mac_state *state = &mac->state;
    *state =
        (dstc_mac_state){.condition = dstc_peer_condition(&mac->peer, mac->now),
                         .other_network = mac->peer.other_network,
                         .silence_s = (double)(mac->now - DSTC_MAX(mac->peer.addressed, 0)) / rate,
                         .queued_bytes = dstc_outbox_waiting(mac->outbox),
                         .unconfirmed_bytes = dstc_outbox_unconfirmed(mac->outbox),
                         .peer_full = mac->peer_full,
                         .direct_snr_db = dstc_quality_snr_db(mac->quality, DSTC_PATH_DIRECT),
                         .relayed_snr_db = dstc_quality_snr_db(mac->quality, DSTC_PATH_RELAYED)};
    dstc_totals totals = totals_of(mac);
    read_meter(&mac->meter, &totals, rate, state);
    name_mode(mac, mac->sending_mode, &state->sending);
    name_mode(mac, mac->receiving_mode, &state->receiving);
    return state;
}
