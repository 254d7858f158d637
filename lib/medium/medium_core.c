/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "medium/medium_core.h"

#include "scheme/scheme.h"

enum {
    TILE = DSTC_MEDIUM_TILE,
    BEACON_MARGIN = 2048, /* samples: half of the shortest beacon, in which no user sends */
    SLACK = 1 << 15       /* samples by which any port may run ahead of another */
};

static size_t timing(const dstc_profile *profile, dstc_timing which)
{
    size_t value = 0;
    dstc_node_timing(profile, which, &value, NULL);
    return value;
}

static size_t least_period(const dstc_profile *profile, const dstc_settings *settings)
{
    const size_t period = timing(profile, DSTC_TIMING_PERIOD);
    if (settings->beacon) /* a ranging burst and the frame that follows it share one fade */
        return period - BEACON_MARGIN;
    const size_t source = timing(profile, DSTC_TIMING_SOURCE_BURST);
    const size_t relay = timing(profile, DSTC_TIMING_RELAY_BURST);
    return DSTC_MAX(DSTC_MAX(source, relay), 3 * period / 4);
}

bool dstc_medium_core_init(dstc_medium_core *core, dstc_pool *pool, const dstc_profile *profile,
                           uint64_t seed, dstc_error *error)
{
    dstc_layout layout;
    const dstc_settings *settings = &layout.settings;
    if (!dstc_layout_init_radio(&layout, profile, error) ||
        !dstc_node_timing(profile, DSTC_TIMING_SLOT, &core->slot, error))
        return false;
    core->least_period = least_period(profile, settings);
    core->turnaround = timing(profile, DSTC_TIMING_ANSWER);
    core->pool = pool;
    core->isa = dstc_isa_current();
    core->random = DSTC_KERNELS(dstc_random_kernels, core->isa);
    dstc_conditions_init(&core->conditions, settings);
    core->seed = seed;
    core->unit_noise = layout.unit_noise * pow(dstc_node_amplitude(settings), 2);
    core->longest_delay =
        (fmax(dstc_longest_delay(settings), settings->max_delay) + 1) * settings->sps;
    core->propagator = dstc_propagator_create(pool, settings);
    core->interferer = (dstc_interferer){seed, 0, (float)dstc_node_amplitude(settings)};

    const size_t ports = settings->antennas + (size_t)settings->users * (1 + settings->relays);
    core->senders = DSTC_NEW(pool, dstc_medium_sender, ports);
    core->receivers = DSTC_NEW(pool, dstc_medium_receiver, ports);
    for (size_t port = 0; core->receivers && port < ports; port++)
        core->receivers[port].routes = DSTC_NEW(pool, dstc_route, ports);
    return dstc_pool_ok(pool) || dstc_fail_system(error, "out of memory");
}

void dstc_medium_core_add_input(dstc_medium_core *core, unsigned node, size_t lead)
{
    const dstc_settings *settings = &core->conditions.settings;
    const size_t spread = (size_t)core->longest_delay + (size_t)settings->taps * settings->sps;
    dstc_medium_sender *from = core->senders + core->inputs++;
    from->oscillator = dstc_oscillator_draw(settings, core->seed, 0, node);
    dstc_medium_input_init(&from->stream, core->pool, SLACK + lead + spread, core->least_period);
}

dstc_medium_receiver *dstc_medium_core_add_output(dstc_medium_core *core, unsigned node,
                                                  unsigned antenna, dstc_stream noise)
{
    dstc_medium_receiver *to = core->receivers + core->outputs++;
    to->number = dstc_antenna_number(node, antenna);
    to->oscillator = dstc_oscillator_draw(&core->conditions.settings, core->seed, 0, node);
    to->noise = noise;
    return to;
}

bool dstc_medium_core_follow(dstc_medium_core *core, const dstc_profile *profile, dstc_error *error)
{
    dstc_layout layout;
    return dstc_layout_init_radio(&layout, profile, error) &&
           dstc_conditions_follow(&core->conditions, &layout.settings, error);
}

/* The sender's samples that the receiver's next tile may need, at any delay. */
static dstc_span needed(const dstc_medium_core *core, const dstc_medium_sender *from,
                        const dstc_medium_receiver *to)
{
    dstc_crossing prompt = {.sender = from->oscillator, .receiver = to->oscillator};
    dstc_span span = dstc_propagator_needs(core->propagator, &prompt,
                                           (dstc_span){to->computed, to->computed + TILE});
    span.first -= (int64_t)core->longest_delay + 1;
    return span;
}

dstc_medium_input *dstc_medium_core_input(dstc_medium_core *core, unsigned input)
{
    if (input >= core->inputs || core->senders[input].ended)
        return NULL;
    dstc_medium_sender *from = core->senders + input;
    int64_t oldest = INT64_MAX;
    for (unsigned output = 0; output < core->outputs; output++) {
        const dstc_medium_receiver *to = core->receivers + output;
        for (unsigned i = 0; i < to->route_count; i++) {
            if (to->routes[i].sender != input)
                continue;
            const int64_t first = needed(core, from, to).first;
            oldest = DSTC_MIN(oldest, first);
        }
    }
    dstc_medium_input_forget(&from->stream, oldest);
    return &from->stream;
}

size_t dstc_medium_core_write(dstc_medium_core *core, unsigned input, const dstc_cf32 *samples,
                              size_t count)
{
    dstc_medium_input *stream = dstc_medium_core_input(core, input);
    return stream ? dstc_medium_input_append(stream, samples, count) : 0;
}

void dstc_medium_core_end(dstc_medium_core *core, unsigned input)
{
    if (input < core->inputs)
        core->senders[input].ended = true;
}

static bool tile_is_ready(const dstc_medium_core *core, const dstc_medium_receiver *to)
{
    for (unsigned i = 0; i < to->route_count; i++) {
        const dstc_medium_sender *from = core->senders + to->routes[i].sender;
        if (!from->ended && needed(core, from, to).end > from->stream.kept.end)
            return false;
    }
    return true;
}

/* When the last tap's copy has passed; never, while an input is open. */
static int64_t end_of_output(const dstc_medium_core *core, const dstc_medium_receiver *to)
{
    for (unsigned input = 0; input < core->inputs; input++)
        if (!core->senders[input].ended)
            return INT64_MAX;
    int64_t end = 0;
    for (unsigned input = 0; input < core->inputs; input++) {
        const dstc_medium_sender *from = core->senders + input;
        dstc_crossing slowest = {{.delay = core->longest_delay}, from->oscillator, to->oscillator};
        dstc_span reached = dstc_propagator_reaches(core->propagator, &slowest, from->stream.kept);
        if (from->stream.kept.end > 0)
            end = DSTC_MAX(end, reached.end);
    }
    return end;
}

static dstc_link_state link_of(const dstc_medium_core *core, const dstc_route *route,
                               uint64_t burst)
{
    const dstc_conditions *conditions = &core->conditions;
    if (route->direction == DSTC_ROUTE_BEACON)
        return dstc_beacon_link(&conditions->settings, route->hop, route->input, core->seed, burst);
    return (route->direction == DSTC_ROUTE_REVERSE ? dstc_conditions_reverse_link
                                                   : dstc_conditions_link)(
        conditions, route->hop, route->input, route->output, core->seed, burst);
}

static void add_bursts(dstc_medium_core *core, const dstc_route *route, dstc_medium_receiver *to,
                       dstc_span heard)
{
    const dstc_medium_sender *from = core->senders + route->sender;
    const dstc_span wanted = needed(core, from, to);
    for (uint64_t burst = from->stream.first_burst; burst < from->stream.end_burst; burst++) {
        const dstc_span sent = dstc_medium_input_burst(&from->stream, burst);
        /* Cut to what is certain to be there, so that rounding does not depend on the rest. */
        const dstc_span cut = {DSTC_MAX(sent.first, wanted.first), DSTC_MIN(sent.end, wanted.end)};
        if (cut.first >= cut.end)
            continue;
        dstc_crossing crossing = {link_of(core, route, burst), from->oscillator, to->oscillator};
        dstc_propagator_add(core->propagator, &crossing,
                            dstc_medium_input_at(&from->stream, cut.first), cut, to->tile, heard);
    }
}

static void compute_tile(dstc_medium_core *core, dstc_medium_receiver *to)
{
    const dstc_settings *settings = &core->conditions.settings;
    const dstc_span heard = {to->computed, to->computed + TILE};
    memset(to->tile, 0, sizeof to->tile);
    for (unsigned i = 0; i < to->route_count; i++)
        add_bursts(core, to->routes + i, to, heard);
    core->random->add_long_noise(to->noise, (uint64_t)heard.first,
                                 dstc_noise_rms(settings, core->unit_noise), to->tile, TILE);
    dstc_interferer_add(&core->interferer, settings, core->isa, to->number, to->oscillator.carrier,
                        to->tile, heard);
    to->computed = heard.end;
}

size_t dstc_medium_core_read(dstc_medium_core *core, unsigned output, dstc_cf32 *samples,
                             size_t count)
{
    if (output >= core->outputs)
        return 0;
    dstc_medium_receiver *to = core->receivers + output;
    const int64_t end = end_of_output(core, to);
    count = DSTC_MIN(count, (size_t)DSTC_MAX(end - to->time, 0));
    size_t done = 0;
    while (done < count) {
        if (to->time == to->computed) {
            if (!tile_is_ready(core, to))
                break;
            compute_tile(core, to);
        }
        size_t left = (size_t)(to->computed - to->time), run = DSTC_MIN(left, count - done);
        memcpy(samples + done, to->tile + (TILE - left), run * sizeof *samples);
        to->time += (int64_t)run;
        done += run;
    }
    return done;
}
