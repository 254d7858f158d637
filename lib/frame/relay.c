/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame/relay.h"

#include "frame/regenerator.h"
#include "relay/gate.h"

struct dstc_relay {
    dstc_pool *pool; /* NULL in a part of something larger */
    const dstc_relay_methods *methods;
    void *state;
    unsigned index;
    dstc_forward_id forward;
    dstc_regenerator *regenerator; /* NULL unless it decodes */
    double threshold;              /* of the gate */
    double copy_boost;             /* brings a clean copy to full power */
    size_t samples;                /* of the relay phase */
};

dstc_relay *dstc_relay_new(dstc_pool *pool, const dstc_layout *layout, unsigned index)
{
    const dstc_settings *settings = &layout->settings;
    dstc_relay *self = DSTC_NEW(pool, dstc_relay, 1);
    if (!self)
        return NULL;
    *self = (dstc_relay){.methods = dstc_scheme_of(settings)->relay,
                         .forward = settings->forward,
                         .copy_boost = dstc_copy_boost(layout),
                         .samples = layout->phase[DSTC_PHASE_RELAYS].samples};
    self->index = index;
    self->state = self->methods->create(pool, layout, index);
    if (self->state && (self->forward == DSTC_GATED || self->forward == DSTC_HYBRID))
        self->threshold = self->methods->threshold(self->state, settings);
    if (dstc_relays_decode(settings))
        self->regenerator = dstc_regenerator_create(pool, layout);
    return dstc_pool_ok(pool) ? self : NULL;
}

dstc_relay *dstc_relay_create(const dstc_profile *profile, unsigned index, dstc_error *error)
{
    dstc_layout layout;
    if (!dstc_layout_init(&layout, profile, error) || !dstc_has_relay(&layout, index, error))
        return NULL;
    if (layout.settings.detector == DSTC_COHERENT && layout.settings.forward != DSTC_AMPLIFY) {
        dstc_fail(error, "detector = coherent must be told what each relay chose to send, which "
                         "only the simulator can do: "
                         "use forward = amplify or detector = training here, or use dstc_ber");
        return NULL;
    }
    if (layout.settings.select == DSTC_SELECT_BEST && layout.settings.relays > 1) {
        dstc_fail(error, "select = best needs all the relays' channels, which only the simulator "
                         "knows: use select = all here, or use dstc_ber");
        return NULL;
    }
    dstc_pool *pool = dstc_pool_create();
    dstc_relay *self = dstc_relay_new(pool, &layout, index);
    if (!dstc_pool_check(pool, error))
        return NULL;
    self->pool = pool;
    return self;
}

void dstc_relay_destroy(dstc_relay *relay)
{
    dstc_pool_destroy(relay ? relay->pool : NULL);
}

dstc_forwarding dstc_relay_choose(dstc_relay *relay, const dstc_cf32 *in, const dstc_powers *heard)
{
    relay->methods->hear(relay->state, in);
    if (relay->forward == DSTC_AMPLIFY)
        return (dstc_forwarding){.gate = 1, .boost = 1};
    const dstc_powers powers = heard ? *heard : relay->methods->measure(relay->state);
    const dstc_cf32 *copy = relay->regenerator && powers.noise > 0
                                ? dstc_regenerate(relay->regenerator, in, (float)powers.noise)
                                : NULL;
    if (copy) {
        relay->methods->hear(relay->state, copy);
        return (dstc_forwarding){.decoded = true, .gate = 1, .boost = relay->copy_boost};
    }
    if (relay->forward == DSTC_DECODE)
        return (dstc_forwarding){.gate = 0};
    const double power = dstc_gate_power(relay->threshold, powers.signal / powers.noise);
    return (dstc_forwarding){.gate = sqrt(power), .boost = 1};
}

void dstc_relay_send(dstc_relay *relay, double amplitude, dstc_cf32 *out)
{
    if (amplitude > 0)
        relay->methods->send(relay->state, amplitude, out);
    else
        memset(out, 0, relay->samples * sizeof *out);
}

void dstc_relay_expect(dstc_relay *relay, const bool *fingers)
{
    relay->methods->expect(relay->state, fingers);
}

void dstc_relay_execute(dstc_relay *relay, const dstc_cf32 *in, dstc_cf32 *out)
{
    const dstc_forwarding choice = dstc_relay_choose(relay, in, NULL);
    dstc_relay_send(relay, choice.gate * choice.boost, out);
}

void dstc_relay_reveal(dstc_relay *relay, uint64_t seed, uint64_t frame)
{
    if (relay->methods->reveal)
        relay->methods->reveal(relay->state, seed, frame);
    if (relay->regenerator)
        dstc_regenerator_reveal(
            relay->regenerator,
            &(dstc_truth){.seed = seed, .frame = frame, .listener = 1 + relay->index});
}

bool dstc_profile_relay_code(const dstc_profile *profile, unsigned index, dstc_relay_code *code,
                             dstc_error *error)
{
    dstc_layout layout;
    if (!dstc_layout_init(&layout, profile, error) || !dstc_has_relay(&layout, index, error))
        return false;
    const dstc_relay_methods *methods = dstc_scheme_of(&layout.settings)->relay;
    dstc_pool *pool = dstc_pool_create();
    const void *state = methods->create(pool, &layout, index);
    if (!dstc_pool_check(pool, error))
        return false;
    memset(code, 0, sizeof *code);
    methods->describe(state, code);
    dstc_pool_destroy(pool);
    return true;
}
