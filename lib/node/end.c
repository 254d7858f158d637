/* SPDX-License-Identifier: GPL-3.0-or-later */
/* An end of the two-way link joins the protocol to samples. It tells the protocol each signal field
 * and frame that it hears, and sends the bursts that the protocol asks for. */
#include "dstc/end.h"

#include "node/transceiver.h"
#include "phy/link_modem.h"
#include "phy/link_quality.h"
#include "phy/signal_bits.h"

enum { LEAST_STEP = 64 }; /* samples between two polls of a protocol that has nothing to send */

struct dstc_end_node {
    dstc_pool *pool;
    dstc_end end;
    dstc_transceiver radio;
    dstc_mode_table modes;
    dstc_link_modem *modem;
    dstc_mac *mac;
    bool must_poll; /* something has happened that may have moved the protocol's deadline */
    int64_t polled; /* when */
};

static bool init_format(dstc_format *format, const dstc_profile *profile, dstc_error *error)
{
    return dstc_node_format_init(format, profile, error) &&
           (format->layout.settings.duplex ||
            dstc_fail(error, "an end of the two-way link needs duplex = on: use the preset link"));
}

static dstc_mac_config config_of(const dstc_format *format, const dstc_mode *modes, size_t count)
{
    const dstc_settings *settings = &format->layout.settings;
    return (dstc_mac_config){
        .rate = settings->rate,
        .slot = (int64_t)format->schedule.slot,
        .turnaround = (int64_t)format->schedule.turnaround,
        .hold = dstc_hold_samples(settings),
        .modes = modes,
        .mode_count = count,
        .may_relay = settings->relays > 0 && settings->relaying != DSTC_RELAYING_NEVER,
        .may_go_direct = settings->direct && settings->relaying != DSTC_RELAYING_ALWAYS,
        .retries = settings->retries,
        .network = settings->network,
        .combining = settings->combining,
        .fixed = !settings->adapt,
        .fixed_mode = settings->adapt ? 0 : (unsigned)count - 1};
}

bool dstc_end_config(const dstc_profile *profile, dstc_mac_config *config,
                     dstc_mode modes[DSTC_MAX_MODES], dstc_error *error)
{
    dstc_format format;
    if (!init_format(&format, profile, error))
        return false;
    dstc_pool *pool = dstc_pool_create();
    dstc_mode_table *table = DSTC_NEW(pool, dstc_mode_table, 1);
    if (!dstc_pool_check(pool, error))
        return false;
    const bool made = dstc_mode_table_init(table, pool, &format.layout, error);
    if (made)
        *config = config_of(&format, memcpy(modes, table->mode, table->count * sizeof *modes),
                            table->count);
    dstc_pool_destroy(pool);
    return made;
}

static void destroy_mac(void *mac)
{
    dstc_mac_destroy(mac);
}

static bool add_protocol(dstc_end_node *node, const dstc_format *format, uint64_t seed,
                         dstc_error *error)
{
    if (!dstc_mode_table_init(&node->modes, node->pool, &format->layout, error))
        return false;
    dstc_mac_config config = config_of(format, node->modes.mode, node->modes.count);
    config.end = node->end;
    config.seed = seed;
    dstc_mac *mac = dstc_mac_create(&config, error);
    node->mac = mac ? dstc_pool_adopt(node->pool, mac, destroy_mac) : NULL;
    return mac != NULL;
}

dstc_end_node *dstc_end_node_create(const dstc_profile *profile, dstc_end end, uint64_t seed,
                                    dstc_error *error)
{
    dstc_format format;
    if (!init_format(&format, profile, error))
        return NULL;
    dstc_pool *pool = dstc_pool_create();
    dstc_end_node *node = DSTC_NEW(pool, dstc_end_node, 1);
    if (!dstc_pool_check(pool, error))
        return NULL;
    node->pool = pool;
    node->end = end;
    node->must_poll = true;
    if (!add_protocol(node, &format, seed, error)) {
        dstc_pool_destroy(pool);
        return NULL;
    }
    dstc_transceiver_init(&node->radio, pool, &format, 0,
                          (bool[]){format.layout.settings.direct, true});
    node->modem = dstc_link_modem_create(pool, &node->radio.format, &node->modes);
    return dstc_pool_check(pool, error) ? node : NULL;
}

void dstc_end_node_destroy(dstc_end_node *node)
{
    dstc_pool_destroy(node ? node->pool : NULL);
}

dstc_mac *dstc_end_node_mac(dstc_end_node *node)
{
    return node->mac;
}

static const dstc_burst *send(dstc_end_node *node, const dstc_mac_burst *plan)
{
    dstc_transceiver *radio = &node->radio;
    const unsigned mode = plan->field.mode;
    dstc_training_fields_signal(&radio->fields, dstc_signal_bits_of(&plan->field));
    const size_t length = dstc_training_fields_fit(
        &radio->fields,
        plan->frame ? node->modes.layout[mode].phase[DSTC_PHASE_SOURCE].samples : 0);
    if (plan->frame)
        dstc_link_modulate(node->modem, mode, plan->frame,
                           radio->fields.samples + radio->format.burst[DSTC_PHASE_SOURCE].frame);
    return dstc_transceiver_send(radio, length,
                                 (dstc_departure){.origin = plan->time, .step = 1, .gain = 1});
}

static dstc_mac_reception describe(const dstc_end_node *node, const dstc_reception *reception)
{
    const dstc_sync_state *state = &reception->state;
    const bool relayed = state->phase == DSTC_PHASE_RELAYS;
    const double turnaround = relayed ? (double)node->radio.format.schedule.turnaround : 0;
    const double step = reception->complete ? state->step : 1;
    return (dstc_mac_reception){.time =
                                    reception->origin + llrint(state->start - turnaround * step),
                                .field = dstc_signal_field_of(reception->signal),
                                .relayed = relayed,
                                .snr_db = NAN,
                                .doppler = NAN};
}

static bool is_from_peer(const dstc_end_node *node, const dstc_signal_field *field)
{
    return field->network == node->radio.format.layout.settings.network &&
           field->sender != node->end;
}

/* Only the peer's bursts are worth extracting. Of others, the field tells the protocol enough. */
static void hear_field(dstc_end_node *node, const dstc_reception *reception)
{
    const dstc_mac_reception heard = describe(node, reception);
    const unsigned mode = heard.field.mode;
    const bool has_frame = mode != DSTC_NO_FRAME, is_known = !has_frame || mode < node->modes.count;
    if (is_from_peer(node, &heard.field) && is_known) {
        dstc_receiver_extract(node->radio.receiver, has_frame ? &node->modes.layout[mode] : NULL,
                              heard.field.sender);
        return;
    }
    dstc_receiver_skip(node->radio.receiver, has_frame);
    if (!is_from_peer(node, &heard.field))
        dstc_mac_hear(node->mac, &heard);
}

static void hear_burst(dstc_end_node *node, const dstc_reception *reception)
{
    dstc_mac_reception heard = describe(node, reception);
    const bool has_frame = heard.field.mode != DSTC_NO_FRAME;
    heard.snr_db =
        10 * log10f((float)dstc_effective_snr(&node->radio.format, reception, has_frame));
    if (reception->frame) {
        dstc_node_counts *counts = dstc_receiver_counts(node->radio.receiver);
        counts->failed += !dstc_link_demodulate(node->modem, reception, &heard);
        counts->delivered += heard.frame != NULL;
    }
    dstc_mac_hear(node->mac, &heard);
}

static int64_t next_poll(const dstc_end_node *node)
{
    return node->must_poll ? INT64_MIN
                           : DSTC_MAX(dstc_mac_deadline(node->mac), node->polled + LEAST_STEP);
}

size_t dstc_end_node_receive(dstc_end_node *node, const dstc_cf32 *samples, size_t count,
                             const dstc_burst **burst)
{
    size_t taken = 0;
    *burst = NULL;
    for (;;) {
        const int64_t now = dstc_receiver_time(node->radio.receiver), due = next_poll(node);
        if (now >= due) {
            const dstc_mac_burst *plan = dstc_mac_poll(node->mac, now);
            node->polled = now;
            node->must_poll = plan != NULL;
            if (!plan)
                continue;
            *burst = send(node, plan);
            return taken;
        }
        const uint64_t until_due = (uint64_t)due - (uint64_t)now;
        const dstc_reception *reception = dstc_transceiver_take(
            &node->radio, samples, &taken, taken + DSTC_MIN(count - taken, until_due));
        if (reception) {
            (reception->complete ? hear_burst : hear_field)(node, reception);
            node->must_poll = true;
        } else if (taken == count && dstc_receiver_time(node->radio.receiver) < due) {
            return taken;
        }
    }
}

void dstc_end_node_set_time(dstc_end_node *node, int64_t time)
{
    node->must_poll |= time != dstc_receiver_time(node->radio.receiver);
    dstc_receiver_set_time(node->radio.receiver, time);
}

void dstc_end_node_set_self_trim(dstc_end_node *node, bool on)
{
    node->radio.self_trim = on;
}

double dstc_end_node_own_delay(const dstc_end_node *node)
{
    return dstc_own_delay_samples(node->radio.own_delay);
}

const dstc_node_counts *dstc_end_node_counts(const dstc_end_node *node)
{
    return dstc_receiver_counts(node->radio.receiver);
}

const dstc_node_status *dstc_end_node_status(dstc_end_node *node)
{
    return dstc_receiver_status(node->radio.receiver);
}
