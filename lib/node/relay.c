/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A relay sends on the source's carrier and at the source's pace, as it measured them. All relays
 * then reach the destination as if from one oscillator, which is all that it can correct. */
#include "frame/relay.h"
#include "burst/training_fields.h"
#include "dsp/kernels.h"
#include "dsp/resampler.h"
#include "node/inspect.h"
#include "phy/receiver.h"

struct dstc_relay_node {
    dstc_pool *pool;
    dstc_format format;
    const dstc_dsp_kernels *kernels;
    dstc_receiver *receiver;
    dstc_relay *relay;
    dstc_resampler *resampler;
    dstc_training_fields fields;
    dstc_cf32 *samples;
    dstc_burst burst;
};

dstc_relay_node *dstc_relay_node_create(const dstc_profile *profile, unsigned index,
                                        dstc_error *error)
{
    dstc_format format;
    if (!dstc_format_init(&format, profile, error) || !dstc_has_relay(&format.layout, index, error))
        return NULL;
    dstc_pool *pool = dstc_pool_create();
    dstc_relay_node *node = DSTC_NEW(pool, dstc_relay_node, 1);
    if (node) {
        *node = (dstc_relay_node){
            .pool = pool,
            .format = format,
            .kernels = DSTC_KERNELS(dstc_dsp_kernels, dstc_isa_current()),
            .relay = dstc_relay_new(pool, &format.layout, index),
            .resampler = dstc_resampler_create(pool, dstc_resampler_reach(&format)),
            .fields = dstc_training_fields_create(pool, &format, 1 + index),
            .samples = DSTC_NEW(pool, dstc_cf32, format.burst[DSTC_PHASE_RELAYS].length)};
        node->receiver = dstc_receiver_create(pool, &node->format, (bool[]){true, false}, 1);
    }
    return dstc_pool_check(pool, error) ? node : NULL;
}

void dstc_relay_node_destroy(dstc_relay_node *node)
{
    dstc_pool_destroy(node ? node->pool : NULL);
}

void dstc_relay_node_reset(dstc_relay_node *node)
{
    dstc_receiver_reset(node->receiver);
}

/* The burst keeps its length however it is stretched: its silent tail gives or takes. The gate
 * turns it down whole, so that the training fields tell the destination the power of the frame. */
static void compose(dstc_relay_node *node, const dstc_reception *heard, dstc_forwarding choice)
{
    const dstc_format *format = &node->format;
    const dstc_burst_shape *shape = &format->burst[DSTC_PHASE_RELAYS];
    const dstc_sync_state *state = &heard->state;
    dstc_training_fields_report(&node->fields, state->link[0].power / state->noise, choice.decoded);

    const double due = state->start + (double)format->schedule.turnaround * state->step +
                       format->layout.settings.trim;
    const double first = rint(due);
    dstc_resampler_execute(node->resampler, node->fields.samples, shape->length,
                           (first - due) / state->step, 1 / state->step, node->samples,
                           shape->length);
    node->kernels->rotate(node->samples, node->samples, 0,
                          (float)choice.gate * format->amplitude[DSTC_PHASE_SOURCE], 0,
                          state->carrier, shape->length);
    node->burst = (dstc_burst){node->samples, shape->length, heard->origin + (int64_t)first,
                               node->kernels->clip(node->samples, shape->length)};
}

/* False if the relay keeps silent. */
static bool forward(dstc_relay_node *node, const dstc_reception *heard)
{
    const dstc_format *format = &node->format;
    const double scale =
        format->amplitude[DSTC_PHASE_SOURCE] * format->amplitude[DSTC_PHASE_SOURCE];
    const dstc_powers powers = {heard->state.link[0].power / scale, heard->state.noise / scale};
    dstc_cf32 *frame = node->fields.samples + format->burst[DSTC_PHASE_RELAYS].frame;
    const dstc_forwarding choice = dstc_relay_choose(node->relay, heard->frame, &powers);
    dstc_node_counts *counts = dstc_receiver_counts(node->receiver);
    if (choice.gate == 0) {
        counts->muted++;
        return false;
    }
    dstc_relay_send(node->relay, choice.boost, frame);
    compose(node, heard, choice);
    counts->delivered++;
    counts->decoded += choice.decoded;
    return true;
}

size_t dstc_relay_node_receive(dstc_relay_node *node, const dstc_cf32 *samples, size_t count,
                               const dstc_burst **answer)
{
    const dstc_reception *heard;
    size_t taken = 0;
    do
        taken += dstc_receiver_take(node->receiver, taken ? samples + taken : samples,
                                    count - taken, &heard);
    while (heard && !forward(node, heard));
    *answer = heard ? &node->burst : NULL;
    return taken;
}

void dstc_relay_node_set_time(dstc_relay_node *node, int64_t time)
{
    dstc_receiver_set_time(node->receiver, time);
}

const dstc_node_counts *dstc_relay_node_counts(const dstc_relay_node *node)
{
    return dstc_receiver_counts(node->receiver);
}

const dstc_node_status *dstc_relay_node_status(dstc_relay_node *node)
{
    return dstc_receiver_status(node->receiver);
}
