/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel/hop.h"

#include "channel/colour.h"
#include "channel/conditions.h"
#include "channel/fader.h"
#include "dsp/kernels.h"
#include "dsp/resampler.h"

enum { REACH = 16 }; /* of the filter for fractional delays, in samples */

struct dstc_channel {
    dstc_pool *pool;
    const dstc_dsp_kernels *kernels;
    const dstc_random_kernels *random;
    dstc_conditions conditions;
    dstc_hop hop;
    unsigned inputs, outputs;
    bool ideal;
    dstc_hop_shape shape;
    dstc_fader *fader;
    dstc_resampler *resampler; /* on the second hop, where delays can be fractions */
    dstc_colour *colour;
    size_t memory, latency; /* the fader's */
    dstc_cf32 *delayed;     /* one input, as the fader takes it: `memory` samples, then the frame */
};

dstc_channel *dstc_hop_create(dstc_pool *pool, const dstc_settings *settings,
                              const dstc_hop_shape *shape, dstc_hop hop)
{
    dstc_channel *self = DSTC_NEW(pool, dstc_channel, 1);
    if (!self)
        return NULL;
    unsigned relays = settings->users * settings->relays;
    self->kernels = DSTC_KERNELS(dstc_dsp_kernels, dstc_isa_current());
    self->random = DSTC_KERNELS(dstc_random_kernels, dstc_isa_current());
    dstc_conditions_init(&self->conditions, settings);
    self->hop = hop;
    self->inputs = hop == DSTC_HOP_SECOND ? relays : settings->users;
    self->outputs = dstc_hop_outputs(settings, hop);
    self->ideal = hop == DSTC_HOP_FIRST && settings->first_hop == DSTC_HOP_IDEAL;
    self->pool = pool;
    self->shape = *shape;
    self->fader = dstc_fader_create(pool, settings);
    self->memory = dstc_fader_memory(settings);
    self->latency = dstc_fader_latency(settings);
    self->delayed = DSTC_NEW(pool, dstc_cf32, self->memory + self->shape.samples);
    if (hop == DSTC_HOP_SECOND)
        self->resampler = dstc_resampler_create(pool, REACH);
    if (hop != DSTC_HOP_FIRST && settings->noise == DSTC_NOISE_INDEPENDENT &&
        settings->sampling == DSTC_DOUBLE)
        self->colour = dstc_colour_create(pool, settings, self->shape.samples);
    return dstc_pool_ok(pool) ? self : NULL;
}

void dstc_channel_destroy(dstc_channel *channel)
{
    if (channel)
        dstc_pool_destroy(channel->pool);
}

unsigned dstc_channel_inputs(const dstc_channel *channel)
{
    return channel->inputs;
}

unsigned dstc_channel_outputs(const dstc_channel *channel)
{
    return channel->outputs;
}

bool dstc_channel_control(dstc_channel *channel, dstc_control control, unsigned relay, double value,
                          dstc_error *error)
{
    return dstc_conditions_control(&channel->conditions, control, relay, value, error);
}

bool dstc_hop_follow(dstc_channel *channel, const dstc_settings *settings, dstc_error *error)
{
    return dstc_conditions_follow(&channel->conditions, settings, error);
}

/* When the hop starts to carry a frame, on the fading's clock. */
static uint64_t start_of(const dstc_channel *channel, uint64_t frame)
{
    const bool lasting = channel->conditions.settings.redraw == DSTC_REDRAW_NEVER;
    return lasting ? frame * channel->shape.period : 0;
}

double dstc_channel_link_power(dstc_channel *channel, unsigned input, unsigned output,
                               uint64_t seed, uint64_t frame, double age)
{
    const dstc_link_state link =
        dstc_conditions_link(&channel->conditions, channel->hop, input, output, seed, frame);
    const uint64_t samples = (uint64_t)llrint(age * channel->conditions.settings.sps);
    dstc_fader_draw(channel->fader, &link, 0);
    return dstc_fader_power(channel->fader, start_of(channel, frame) - samples);
}

static void delay(dstc_channel *channel, const dstc_link_state *link, const dstc_cf32 *in)
{
    const size_t samples = channel->shape.samples, length = channel->memory + samples;
    dstc_cf32 *delayed = channel->delayed;
    const double start = (double)(channel->memory - channel->latency) + link->delay;
    if (link->delay == floor(link->delay)) {
        const size_t first = DSTC_MIN((size_t)start, length);
        const size_t end = DSTC_MIN(first + samples, length);
        memset(delayed, 0, first * sizeof *delayed);
        memcpy(delayed + first, in, (end - first) * sizeof *in);
        memset(delayed + end, 0, (length - end) * sizeof *delayed);
    } else {
        dstc_resampler_execute(channel->resampler, in, samples, -start, 1, delayed, length);
    }
    if (link->offset != 0)
        channel->kernels->rotate(delayed, delayed, 0, 1, -link->offset * (double)channel->memory,
                                 link->offset, length);
}

static void fade(dstc_channel *channel, const dstc_link_state *link, uint64_t frame, dstc_cf32 *out)
{
    const dstc_hop_shape *shape = &channel->shape;
    const dstc_redraw_id redraw = channel->conditions.settings.redraw;
    const uint64_t time = start_of(channel, frame);
    for (size_t part = 0, from = 0, to; from < shape->samples; part++, from = to) {
        to = shape->samples;
        if (redraw == DSTC_REDRAW_HALF_BLOCK && shape->redraw_period) {
            ptrdiff_t change = shape->redraw_first + (ptrdiff_t)((part + 1) * shape->redraw_period);
            to = DSTC_MIN((size_t)DSTC_MAX(change, 0), to);
        }
        dstc_fader_draw(channel->fader, link, part);
        dstc_fader_add(channel->fader, channel->delayed + channel->memory + from, out + from,
                       time + from, to - from);
    }
}

void dstc_channel_execute_quietly(dstc_channel *channel, uint64_t seed, uint64_t frame,
                                  const dstc_cf32 *const *in, dstc_cf32 *const *out)
{
    const size_t bytes = channel->shape.samples * sizeof(dstc_cf32);
    if (channel->ideal) {
        for (unsigned output = 0; output < channel->outputs; output++)
            memcpy(out[output], in[output / channel->conditions.settings.relays], bytes);
        return;
    }
    for (unsigned output = 0; output < channel->outputs; output++)
        memset(out[output], 0, bytes);
    for (unsigned input = 0; input < channel->inputs; input++)
        for (unsigned output = 0; output < channel->outputs; output++) {
            dstc_link_state link = dstc_conditions_link(&channel->conditions, channel->hop, input,
                                                        output, seed, frame);
            if (link.gain == 0)
                continue;
            if (output == 0) /* the others share its delay */
                delay(channel, &link, in[input]);
            fade(channel, &link, frame, out[output]);
        }
}

void dstc_channel_execute(dstc_channel *channel, uint64_t seed, uint64_t frame,
                          const dstc_cf32 *const *in, dstc_cf32 *const *out)
{
    dstc_channel_execute_quietly(channel, seed, frame, in, out);
    if (channel->ideal)
        return;
    float rms = dstc_noise_rms(&channel->conditions.settings, channel->shape.unit_noise);
    for (unsigned output = 0; output < channel->outputs; output++) {
        dstc_stream stream = dstc_noise_stream(channel->hop, output, seed, frame);
        if (channel->colour)
            dstc_colour_add(channel->colour, stream, rms, out[output]);
        else
            channel->random->add_noise(stream, 0, rms, out[output], channel->shape.samples);
    }
}
