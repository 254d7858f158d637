/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The destination of every OFDM scheme: it gives a frame's branches to the profile's detector. */
#include "scheme/branch_set.h"
#include "scheme/ofdm.h"

typedef struct {
    dstc_branch_set set;
    const dstc_detector_methods *methods;
    void *detector;
} destination;

static void *create(dstc_pool *pool, const dstc_layout *layout, unsigned user)
{
    static const dstc_detector_methods *const detectors[] = {
        [DSTC_DIFFERENTIAL] = &dstc_differential_detector,
        [DSTC_TRAINING] = &dstc_training_detector,
        [DSTC_COHERENT] = &dstc_coherent_detector};
    (void)user;
    destination *self = DSTC_NEW(pool, destination, 1);
    if (!self || !dstc_branch_set_init(&self->set, pool, layout))
        return NULL;
    self->methods = detectors[layout->settings.detector];
    self->detector = self->methods->create(pool, layout, &self->set);
    return dstc_pool_ok(pool) ? self : NULL;
}

static void execute(void *state, const dstc_branch *branches, size_t count, float *soft)
{
    destination *self = state;
    dstc_branch_set_open(&self->set, branches, count, true);
    self->methods->detect(self->detector, soft);
}

static void detect(void *state, const dstc_branch *branches, size_t count, float *soft)
{
    destination *self = state;
    dstc_branch_set_open(&self->set, branches, count, false);
    self->methods->detect(self->detector, soft);
}

static void demodulate(void *state, dstc_phase phase, const dstc_cf32 *samples, dstc_cf32 *symbols)
{
    destination *self = state;
    dstc_reader_demodulate(self->set.readers[phase][0], samples, symbols);
}

static void reveal(void *state, const dstc_truth *truth)
{
    destination *self = state;
    if (self->methods->reveal)
        self->methods->reveal(self->detector, truth);
}

static size_t codeword_errors(void *state, const uint8_t *coded, const float *soft)
{
    const dstc_branch_set *set = &((destination *)state)->set;
    size_t errors = 0;
    for (size_t at = 0; at < set->plan.blocks * set->plan.block_bits; at += set->plan.block_bits)
        errors += dstc_codewords_errors(set->words, coded + at, soft + at);
    return errors;
}

static size_t inspect(void *state, dstc_cf32 *symbols)
{
    dstc_branch_set *set = &((destination *)state)->set;
    set->symbols = symbols;
    return set->plan.blocks * set->plan.carriers * set->plan.code->symbols;
}

static dstc_tracking tracking(const void *state)
{
    const destination *self = state;
    return self->methods->tracking ? self->methods->tracking(self->detector) : DSTC_NO_TRACKING;
}

static void track_again(void *state, const uint8_t *coded, float *soft)
{
    destination *self = state;
    self->methods->track_again(self->detector, coded, soft);
}

const dstc_destination_methods dstc_ofdm_destination = {
    create, execute, demodulate, detect, reveal, codeword_errors, inspect, tracking, track_again};
