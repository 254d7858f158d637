/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "frame/destination.h"

#include <assert.h>

#include "scheme/scheme.h"

/* Keeps soft bits of a noiseless simulation well within the range of a float. */
static const double LEAST_NOISE = 1e-6;

struct dstc_destination {
    dstc_pool *pool;
    const dstc_destination_methods *methods;
    void *state;
    size_t soft_bits, antennas;
    bool uses[2];
    float noise, forwarded; /* the means that the profile implies */
};

/* The mean noise that the relays forward, over N0. */
static double forwarded_noise(const dstc_layout *layout)
{
    const dstc_settings *settings = &layout->settings;
    double noise = 0;
    for (unsigned i = 0; i < settings->relays && settings->first_hop == DSTC_HOP_FADING; i++) {
        double heard = dstc_from_db(
            settings->gain == DSTC_GAIN_AUTO ? dstc_hop_gain_db(settings, false, i) : 0);
        double onward = dstc_from_db(dstc_hop_gain_db(settings, true, i));
        noise += dstc_relay_power(settings) * onward /
                 (heard + 1 / (dstc_source_share(settings) * dstc_from_db(settings->snr)));
    }
    return noise;
}

dstc_destination *dstc_destination_new(dstc_pool *pool, const dstc_layout *layout, unsigned user)
{
    dstc_destination *self = DSTC_NEW(pool, dstc_destination, 1);
    if (!self)
        return NULL;
    const double noise = fmax(dstc_layout_noise(layout), LEAST_NOISE);
    *self = (dstc_destination){.methods = dstc_scheme_of(&layout->settings)->destination,
                               .soft_bits = layout->bits.coded_bits,
                               .antennas = layout->settings.antennas,
                               .uses = {layout->settings.direct, layout->settings.relays > 0},
                               .noise = (float)noise,
                               .forwarded = (float)(noise * forwarded_noise(layout))};
    self->state = self->methods->create(pool, layout, user);
    return self->state ? self : NULL;
}

dstc_destination *dstc_destination_create(const dstc_profile *profile, unsigned user,
                                          dstc_error *error)
{
    dstc_layout layout;
    if (!dstc_layout_init(&layout, profile, error) || !dstc_has_user(&layout, user, error))
        return NULL;
    dstc_pool *pool = dstc_pool_create();
    dstc_destination *self = dstc_destination_new(pool, &layout, user);
    if (!dstc_pool_check(pool, error))
        return NULL;
    self->pool = pool;
    return self;
}

void dstc_destination_destroy(dstc_destination *destination)
{
    dstc_pool_destroy(destination ? destination->pool : NULL);
}

size_t dstc_destination_branches(const dstc_destination *destination, const dstc_cf32 *direct,
                                 const dstc_cf32 *relayed, dstc_branch *branches)
{
    size_t count = 0;
    if (direct && destination->uses[DSTC_PHASE_SOURCE])
        branches[count++] = (dstc_branch){DSTC_PHASE_SOURCE, direct, destination->noise, 0, NULL};
    if (relayed && destination->uses[DSTC_PHASE_RELAYS])
        branches[count++] = (dstc_branch){DSTC_PHASE_RELAYS, relayed, destination->noise,
                                          destination->forwarded, NULL};
    return count;
}

static void run(dstc_destination *self, const dstc_branch *branches, size_t count, bool is_samples,
                float *soft)
{
    for (size_t i = 0; i < count; i++)
        assert(dstc_branch_antenna(branches, i) < self->antennas);
    if (count)
        (is_samples ? self->methods->execute : self->methods->detect)(self->state, branches, count,
                                                                      soft);
    else
        memset(soft, 0, self->soft_bits * sizeof *soft);
}

void dstc_destination_execute(dstc_destination *destination, const dstc_cf32 *direct,
                              const dstc_cf32 *relayed, float *soft)
{
    dstc_branch branches[2];
    const size_t count = dstc_destination_branches(destination, direct, relayed, branches);
    run(destination, branches, count, true, soft);
}

void dstc_destination_execute_antennas(dstc_destination *destination,
                                       const dstc_cf32 *const *direct,
                                       const dstc_cf32 *const *relayed, float *soft)
{
    dstc_branch branches[DSTC_MAX_BRANCHES];
    size_t count = 0;
    for (size_t antenna = 0; antenna < destination->antennas; antenna++)
        count += dstc_destination_branches(destination, direct ? direct[antenna] : NULL,
                                           relayed ? relayed[antenna] : NULL, branches + count);
    run(destination, branches, count, true, soft);
}

void dstc_destination_detect(dstc_destination *destination, const dstc_cf32 *direct,
                             const dstc_cf32 *relayed, float *soft)
{
    dstc_branch branches[2];
    const size_t count = dstc_destination_branches(destination, direct, relayed, branches);
    run(destination, branches, count, false, soft);
}

void dstc_destination_combine(dstc_destination *destination, const dstc_branch *branches,
                              size_t count, float *soft)
{
    run(destination, branches, count, true, soft);
}

void dstc_destination_demodulate(dstc_destination *destination, dstc_phase phase,
                                 const dstc_cf32 *samples, dstc_cf32 *symbols)
{
    destination->methods->demodulate(destination->state, phase, samples, symbols);
}

void dstc_destination_reveal(dstc_destination *destination, uint64_t seed, uint64_t frame)
{
    dstc_destination_reveal_truth(destination, &(dstc_truth){.seed = seed, .frame = frame});
}

void dstc_destination_reveal_truth(dstc_destination *destination, const dstc_truth *truth)
{
    destination->methods->reveal(destination->state, truth);
}

size_t dstc_destination_codeword_errors(dstc_destination *destination, const uint8_t *coded,
                                        const float *soft)
{
    return destination->methods->codeword_errors(destination->state, coded, soft);
}

size_t dstc_destination_inspect(dstc_destination *destination, dstc_cf32 *symbols)
{
    return destination->methods->inspect(destination->state, symbols);
}

dstc_tracking dstc_destination_tracking(const dstc_destination *destination)
{
    const dstc_destination_methods *methods = destination->methods;
    return methods->tracking ? methods->tracking(destination->state) : DSTC_NO_TRACKING;
}

void dstc_destination_track_again(dstc_destination *destination, const uint8_t *coded, float *soft)
{
    assert(dstc_destination_tracking(destination).followed);
    destination->methods->track_again(destination->state, coded, soft);
}
