/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "training/still_estimate.h"

#include "detect/phase_tracker.h"

/* Noise alone lets a steady change explain one block's worth of the errors. This many are taken
 * off, to allow for chance and for the spread of the codewords' energies. */
static const float CHANCE_DRIFT_BLOCKS = 1.3F;

typedef struct {
    float *response;
    float *part;     /* of the reference: the response times the column */
    float energy;    /* the mean of |V part|^2 */
    float *gradient; /* the sum of V^H (y - V r), rotated back */
    dstc_phase_tracker tracker;
    dstc_cf32 *rotation; /* since the pilot, for each block remembered */
} link_state;

struct dstc_still_estimate {
    const dstc_code_kernels *kernels;
    const dstc_pilots *pilots;
    const dstc_ofdm_plan *plan;
    bool follows_phase, smooths;
    size_t memory;
    link_state link[DSTC_MAX_COLUMNS];
    float *reference, *projected;
    size_t current; /* the block that `reference` is for */
    float pilot_noise;

    /* Sums over the blocks that were learnt from. The two rows differ by the power that doubt about
     * the codewords adds. */
    float trust, *residuals, *errors;
    float *moment,
        squared_offsets; /* of V^H (y - V r) times the block's offset, and of its square */
};

static const size_t NO_BLOCK = SIZE_MAX;

dstc_still_estimate *dstc_still_create(dstc_pool *pool, const dstc_pilots *pilots,
                                       const dstc_settings *settings, size_t memory)
{
    dstc_still_estimate *self = DSTC_NEW(pool, dstc_still_estimate, 1);
    if (!self)
        return NULL;
    const size_t floats = pilots->floats, width = pilots->plan->width;
    *self = (dstc_still_estimate){.kernels = pilots->kernels,
                                  .pilots = pilots,
                                  .plan = pilots->plan,
                                  .follows_phase = pilots->has_offsets,
                                  .smooths = settings->smoothing,
                                  .memory = memory + 1,
                                  .reference = DSTC_NEW(pool, float, floats),
                                  .projected = DSTC_NEW(pool, float, floats),
                                  .residuals = DSTC_NEW(pool, float, width),
                                  .errors = DSTC_NEW(pool, float, width),
                                  .moment = DSTC_NEW(pool, float, floats)};
    for (size_t l = 0; l < pilots->links; l++)
        self->link[l] = (link_state){.response = DSTC_NEW(pool, float, floats),
                                     .part = DSTC_NEW(pool, float, floats),
                                     .gradient = DSTC_NEW(pool, float, floats),
                                     .rotation = DSTC_NEW(pool, dstc_cf32, self->memory)};
    return dstc_pool_ok(pool) ? self : NULL;
}

static float energy_of(const dstc_still_estimate *self, const float *blocks)
{
    return crealf(self->kernels->dot(blocks, blocks, self->pilots->symbols, self->plan->width));
}

/* Smooths a link's new response, and makes its part of the reference. Returns the noise that the
 * smoother found. */
static float adopt_response(dstc_still_estimate *self, size_t l)
{
    link_state *link = &self->link[l];
    const float noise = dstc_smoother_execute(self->pilots->smoother, link->response);
    dstc_pilots_spread(self->pilots, l, link->response, false, link->part);
    link->energy = self->pilots->link[l].gain * energy_of(self, link->part);
    self->current = NO_BLOCK;
    return noise;
}

void dstc_still_start(dstc_still_estimate *estimate, dstc_reader *reader)
{
    const dstc_ofdm_plan *plan = estimate->plan;
    const size_t links = estimate->pilots->links;
    estimate->pilot_noise = 0;
    for (size_t l = 0; l < links; l++) {
        link_state *link = &estimate->link[l];
        dstc_pilots_read(estimate->pilots, reader, 0, l, link->response);
        const float noise = adopt_response(estimate, l);
        estimate->pilot_noise += noise / (float)links;
        const float symbols_before = (float)(links - l) - 0.5F;
        link->tracker = dstc_phase_tracker_start(
            plan->blocks, symbols_before / (float)plan->code->channel_uses + 0.5F);
        link->rotation[0] = 1;
    }
}

static dstc_cf32 rotation_of(const dstc_still_estimate *self, const link_state *link, size_t block)
{
    return self->follows_phase ? link->rotation[block % self->memory] : 1;
}

const float *dstc_still_reference(dstc_still_estimate *estimate, size_t block)
{
    if (estimate->follows_phase ? block == estimate->current : estimate->current != NO_BLOCK)
        return estimate->reference;
    for (size_t l = 0; l < estimate->pilots->links; l++)
        estimate->kernels->multiply(estimate->reference, estimate->link[l].part,
                                    rotation_of(estimate, &estimate->link[l], block), l > 0,
                                    estimate->pilots->symbols, estimate->plan->width);
    estimate->current = block;
    return estimate->reference;
}

const float *dstc_still_response(const dstc_still_estimate *estimate, size_t link)
{
    return estimate->link[link].response;
}

float dstc_still_offset(const dstc_still_estimate *estimate, size_t link)
{
    return estimate->link[link].tracker.rate;
}

/* Leaves V^H (y - V r) in `projected`, and returns |y - V r|^2. */
static float find_error(dstc_still_estimate *self, size_t block, const dstc_codewords *words,
                        const float *received, float trust)
{
    const float *reference = dstc_still_reference(self, block);
    const bool relayed = self->pilots->waveform == DSTC_PHASE_RELAYS;
    float energy = 0;
    for (size_t at = 0; at < self->pilots->floats; at += self->plan->block_floats)
        energy += dstc_codewords_back_project(words, relayed, received + at, reference + at,
                                              self->projected + at, trust, self->errors);
    return energy;
}

void dstc_still_follow_phase(dstc_still_estimate *estimate, size_t block,
                             const dstc_codewords *decided, const float *received)
{
    const dstc_ofdm_plan *plan = estimate->plan;
    const float noise = find_error(estimate, block, decided, received, 0) /
                        (float)(plan->code->channel_uses * plan->carriers);
    for (size_t l = 0; l < estimate->pilots->links; l++) {
        link_state *link = &estimate->link[l];
        const dstc_cf32 correlation = estimate->kernels->dot(
            estimate->projected, link->part, estimate->pilots->symbols, plan->width);
        dstc_phase_tracker_update(&link->tracker, link->energy,
                                  correlation * conjf(rotation_of(estimate, link, block)), noise);
        link->rotation[(block + 1) % estimate->memory] =
            dstc_phasor(link->tracker.angle / (2 * M_PI));
    }
}

void dstc_still_learn(dstc_still_estimate *estimate, size_t block, float offset,
                      const dstc_codewords *expected, const float *received, const float *residuals,
                      float trust)
{
    const size_t width = estimate->plan->width, symbols = estimate->pilots->symbols;
    const bool first = estimate->trust == 0;
    if (!(trust > 0))
        return;
    if (first) {
        memset(estimate->residuals, 0, width * sizeof *estimate->residuals);
        memset(estimate->errors, 0, width * sizeof *estimate->errors);
        estimate->squared_offsets = 0;
    }
    find_error(estimate, block, expected, received, trust);
    for (link_state *link = estimate->link; link < estimate->link + estimate->pilots->links; link++)
        estimate->kernels->multiply(link->gradient, estimate->projected,
                                    trust * conjf(rotation_of(estimate, link, block)), !first,
                                    symbols, width);
    estimate->kernels->multiply(estimate->moment, estimate->projected, trust * offset, !first,
                                symbols, width);
    estimate->squared_offsets += trust * offset * offset;
    for (size_t n = 0; n < width; n++)
        estimate->residuals[n] += trust * residuals[n];
    estimate->trust += trust;
}

/* Replaces the two rows of sums by the factors of a correction out of `total` blocks.
 *
 * Doubtful codewords have small means, which a larger response would make up for. So the response
 * shrinks by their variance, and `errors` takes that factor. They also hide a share of the
 * channel's error, which plain expectation maximisation would take many rounds to find. So the step
 * is stretched by as much, and `residuals` takes the stretch. */
static void find_factors(dstc_still_estimate *self, float total)
{
    const size_t width = self->plan->width;
    /* Beyond 2 a correction could overshoot and grow. Unsmoothed, it is too noisy for any. */
    const float trust = self->trust, most = self->smooths ? 2 : 1;
    float *restrict energy = self->projected, *restrict errors = self->errors;
    float *restrict residuals = self->residuals;
    memset(energy, 0, width * sizeof *energy);
    for (size_t l = 0; l < self->pilots->links; l++) {
        const float gain = self->pilots->link[l].gain, *part = self->link[l].part;
        for (size_t row = 0; row < self->pilots->floats; row += width)
            for (size_t n = 0; n < width; n++)
                energy[n] += gain * part[row + n] * part[row + n];
    }
    for (size_t n = 0; n < width; n++) {
        const float hidden = DSTC_MAX(residuals[n] - errors[n], 0);
        const float variance = hidden / (energy[n] + 1e-30F);
        const float stretch = 1 + hidden / (errors[n] + 1e-30F);
        residuals[n] = DSTC_MIN(stretch, most);
        errors[n] = 1 / residuals[n] - DSTC_MIN(variance, trust) / total;
    }
}

static void scale_response(const dstc_still_estimate *self, float *response, const float *factors)
{
    for (size_t at = 0; at < self->pilots->floats; at += self->plan->block_floats)
        self->kernels->blend(response + at, response + at, 0, factors, 2, self->plan->width);
}

/* Returns the energy that the correction adds to a block's error. */
static float correct(dstc_still_estimate *self, size_t l, float total)
{
    const dstc_pilots *pilots = self->pilots;
    const link_state *link = &self->link[l];
    scale_response(self, link->response, self->errors);
    dstc_pilots_collect(pilots, l, link->gradient, 1 / total, link->response);
    scale_response(self, link->response, self->residuals);
    memcpy(self->projected, link->part, pilots->floats * sizeof *self->projected);
    adopt_response(self, l);
    self->kernels->multiply(self->projected, link->part, -1, true, pilots->symbols,
                            self->plan->width);
    return pilots->link[l].gain * energy_of(self, self->projected);
}

dstc_still_fit dstc_still_refine(dstc_still_estimate *estimate)
{
    const dstc_pilots *pilots = estimate->pilots;
    const float trust = estimate->trust, uses = (float)estimate->plan->code->channel_uses;
    dstc_still_fit fit = {.pilot_noise = estimate->pilot_noise};
    if (trust == 0)
        return fit;
    float noise = 0, errors = 1e-30F;
    for (size_t n = 0; n < estimate->plan->carriers; n++) {
        noise += estimate->residuals[n] / trust;
        errors += estimate->errors[n];
    }
    fit.noise = noise / (uses * (float)dstc_smoother_bins(pilots->smoother));
    if (estimate->squared_offsets > 0)
        fit.drift = energy_of(estimate, estimate->moment) /
                        (estimate->squared_offsets * errors * pilots->link->gain) -
                    CHANCE_DRIFT_BLOCKS / trust;

    /* The estimate in hand counts as much as its pilot did, in blocks. */
    const float total = trust + (float)pilots->links / uses;
    find_factors(estimate, total);
    for (size_t l = 0; l < pilots->links; l++)
        fit.correction += correct(estimate, l, total) / (noise + 1e-30F);
    estimate->trust = 0;
    return fit;
}
