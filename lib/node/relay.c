/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A relay sends on the carrier and at the pace of whoever sent the burst, as it measured them. All
 * relays then arrive as if from one oscillator, which is all that a receiver can correct.
 *
 * On a two-way link it keeps no state about the traffic. It forwards each burst whose signal field
 * asks for that, in the mode that the field names. */
#include "frame/relay.h"

#include "node/inspect.h"
#include "node/transceiver.h"
#include "phy/modes.h"
#include "phy/signal_bits.h"

struct dstc_relay_node {
    dstc_pool *pool;
    dstc_transceiver radio;
    dstc_mode_table *modes;            /* NULL on a one-way link */
    dstc_relay *relay[DSTC_MAX_MODES]; /* for each mode, or the first alone */
};

static bool add_relays(dstc_relay_node *node, unsigned index, dstc_error *error)
{
    const dstc_layout *layout = &node->radio.format.layout;
    if (!layout->settings.duplex) {
        node->relay[0] = dstc_relay_new(node->pool, layout, index);
        return true;
    }
    node->modes = DSTC_NEW(node->pool, dstc_mode_table, 1);
    if (!node->modes || !dstc_mode_table_init(node->modes, node->pool, layout, error))
        return !dstc_pool_ok(node->pool); /* which the caller reports */
    for (size_t mode = 0; mode < node->modes->count; mode++)
        node->relay[mode] = dstc_relay_new(node->pool, &node->modes->layout[mode], index);
    return true;
}

dstc_relay_node *dstc_relay_node_create(const dstc_profile *profile, unsigned index,
                                        dstc_error *error)
{
    dstc_format format;
    if (!dstc_node_format_init(&format, profile, error) ||
        !dstc_has_relay(&format.layout, index, error))
        return NULL;
    dstc_pool *pool = dstc_pool_create();
    dstc_relay_node *node = DSTC_NEW(pool, dstc_relay_node, 1);
    if (node) {
        node->pool = pool;
        dstc_transceiver_init(&node->radio, pool, &format, 1 + index, (bool[]){true, false});
        if (!add_relays(node, index, error)) {
            dstc_pool_destroy(pool);
            return NULL;
        }
    }
    return dstc_pool_check(pool, error) ? node : NULL;
}

void dstc_relay_node_destroy(dstc_relay_node *node)
{
    dstc_pool_destroy(node ? node->pool : NULL);
}

void dstc_relay_node_reset(dstc_relay_node *node)
{
    dstc_receiver_reset(node->radio.receiver);
}

static dstc_forwarding choose(const dstc_relay_node *node, dstc_relay *relay,
                              const dstc_reception *heard)
{
    const float amplitude = node->radio.format.amplitude[DSTC_PHASE_SOURCE];
    const double scale = amplitude * amplitude;
    const dstc_powers powers = {heard->state.link[0].power / scale, heard->state.noise / scale};
    const dstc_forwarding choice =
        heard->frame ? dstc_relay_choose(relay, heard->frame, &powers) : (dstc_forwarding){0};
    dstc_node_counts *counts = dstc_receiver_counts(node->radio.receiver);
    counts->muted += choice.gate == 0;
    counts->delivered += choice.gate != 0;
    counts->decoded += choice.decoded;
    return choice;
}

static dstc_cf32 *frame_of(const dstc_relay_node *node)
{
    return node->radio.fields.samples + node->radio.format.burst[DSTC_PHASE_RELAYS].frame;
}

static const dstc_burst *send(dstc_relay_node *node, const dstc_reception *heard,
                              dstc_forwarding choice, size_t length, double gain)
{
    const dstc_sync_state *state = &heard->state;
    dstc_training_fields_report(&node->radio.fields, state->link[0].power / state->noise,
                                choice.gate == 0 ? DSTC_MUTED
                                : choice.decoded ? DSTC_DECODED
                                                 : DSTC_AMPLIFIED);
    const double turnaround = (double)node->radio.format.schedule.turnaround * state->step;
    return dstc_transceiver_send(&node->radio, length,
                                 (dstc_departure){heard->origin, state->start + turnaround,
                                                  state->step, state->carrier, (float)gain});
}

/* The gate turns the burst down whole, so that the training fields tell the frame's power. */
static const dstc_burst *forward_one_way(dstc_relay_node *node, const dstc_reception *heard)
{
    const dstc_forwarding choice = choose(node, node->relay[0], heard);
    if (choice.gate == 0)
        return NULL;
    dstc_relay_send(node->relay[0], choice.boost, frame_of(node));
    return send(node, heard, choice, node->radio.format.burst[DSTC_PHASE_RELAYS].length,
                choice.gate);
}

/* The signal field goes on at full power, whatever the gate does to the frame. */
static const dstc_burst *forward_two_way(dstc_relay_node *node, const dstc_reception *heard)
{
    const dstc_signal_field field = dstc_signal_field_of(heard->signal);
    const bool has_frame = field.mode != DSTC_NO_FRAME;
    if (!heard->complete) {
        if (field.relay && field.network == node->radio.format.layout.settings.network &&
            (!has_frame || field.mode < node->modes->count))
            dstc_receiver_extract(node->radio.receiver,
                                  has_frame ? &node->modes->layout[field.mode] : NULL,
                                  field.sender);
        else
            dstc_receiver_skip(node->radio.receiver, has_frame);
        return NULL;
    }
    const dstc_forwarding choice =
        has_frame ? choose(node, node->relay[field.mode], heard) : (dstc_forwarding){0};
    dstc_receiver_counts(node->radio.receiver)->delivered += !has_frame;
    const size_t frame_samples =
        choice.gate > 0 ? node->modes->layout[field.mode].phase[DSTC_PHASE_RELAYS].samples : 0;
    dstc_training_fields_signal(&node->radio.fields, heard->signal);
    const size_t length = dstc_training_fields_fit(&node->radio.fields, frame_samples);
    if (frame_samples)
        dstc_relay_send(node->relay[field.mode], choice.gate * choice.boost, frame_of(node));
    return send(node, heard, choice, length, 1);
}

size_t dstc_relay_node_receive(dstc_relay_node *node, const dstc_cf32 *samples, size_t count,
                               const dstc_burst **answer)
{
    size_t taken = 0;
    *answer = NULL;
    for (const dstc_reception *heard;
         !*answer && (heard = dstc_transceiver_take(&node->radio, samples, &taken, count));)
        *answer = node->modes ? forward_two_way(node, heard) : forward_one_way(node, heard);
    return taken;
}

void dstc_relay_node_set_time(dstc_relay_node *node, int64_t time)
{
    dstc_receiver_set_time(node->radio.receiver, time);
}

void dstc_relay_node_set_self_trim(dstc_relay_node *node, bool on)
{
    node->radio.self_trim = on;
}

double dstc_relay_node_own_delay(const dstc_relay_node *node)
{
    return dstc_own_delay_samples(node->radio.own_delay);
}

const dstc_node_counts *dstc_relay_node_counts(const dstc_relay_node *node)
{
    return dstc_receiver_counts(node->radio.receiver);
}

const dstc_node_status *dstc_relay_node_status(dstc_relay_node *node)
{
    return dstc_receiver_status(node->radio.receiver);
}
