/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "training/training.h"

#include <assert.h>

#include "code/kernels.h"
#include "detect/phase_tracker.h"
#include "ofdm/smoother.h"

/* Where a buffer holds OFDM symbols or blocks, it has one for each image, a block apart. */
typedef struct {
    bool conjugated;
    dstc_cf32 column[DSTC_MAX_CHANNEL_USES]; /* what a response of 1 adds to the reference */
    float gain;                              /* the mean of |V column|^2 / |column|^2 */
    float step;                              /* from `evidence` to a change of the response */

    float *response; /* an OFDM symbol */
    float *part;     /* of the reference: the response times the column */
    float energy;    /* the mean of |V part|^2 */
    float *evidence; /* the sum of V^H (y - V r), rotated back */
    dstc_phase_tracker tracker;
    dstc_cf32 *rotation; /* since the pilot, for each block remembered */
} link_state;

struct dstc_training {
    const dstc_code_kernels *kernels;
    const dstc_ofdm_plan *plan;
    bool relayed, tracks;
    size_t links, images, memory;
    size_t floats, symbols;  /* in the blocks of all images */
    dstc_smoother *smoother; /* NULL with `smoothing = off` */
    link_state link[DSTC_MAX_COLUMNS];
    dstc_cf32 *chirp;
    float *reference, *projected;
    size_t current; /* the block that `reference` is for */

    /* Sums over the blocks that were learnt from. The two rows differ by the power that doubt about
     * the codewords adds. */
    float trust, *residuals, *errors;
};

static const size_t NO_BLOCK = SIZE_MAX;

/* From a received pilot to the same link's data. Where the gains are known and the estimate is
 * left noisy, this includes the shrinkage of Rajan and Rajan's eq. (5). */
static double pilot_to_data(const dstc_ofdm_plan *plan, const dstc_layout *layout, dstc_phase phase)
{
    const dstc_settings *settings = &layout->settings;
    const bool fixed = settings->gain == DSTC_GAIN_FIXED;
    double ratio = sqrt(plan->code->channel_uses * plan->data_power / plan->pilot_power);
    double signal = plan->pilot_power, noise = dstc_layout_noise(layout);
    if (phase == DSTC_PHASE_RELAYS) {
        double gain = (double)plan->relays * plan->pilot_gain * plan->pilot_gain;
        ratio *= (fixed ? plan->data_gain / plan->pilot_gain : 1) / sqrt((double)plan->relays);
        signal *= gain;
        noise *= 1 + gain;
    }
    return fixed && !settings->smoothing && !settings->radio ? ratio * signal / (signal + noise)
                                                             : ratio;
}

static float mean_gain(const dstc_code *code, bool relayed, const dstc_cf32 *column)
{
    const dstc_matrix *design = relayed ? code->relayed : code->sent;
    float before = 0, after = 0;
    for (size_t k = 0; k < code->coordinates; k++)
        for (size_t i = 0; i < code->channel_uses; i++) {
            dstc_cf32 entry = 0;
            for (size_t j = 0; j < code->channel_uses; j++)
                entry += design[k].at[i][j] * column[j];
            before += dstc_norm(column[i]);
            after += dstc_norm(entry);
        }
    return after / before;
}

/* Where a custom code's columns are not orthogonal, several links would correct the same error. */
static float total_overlap(const dstc_training *self, const link_state *link)
{
    float sum = 0;
    for (const link_state *other = self->link; other < self->link + self->links; other++) {
        dstc_cf32 overlap = 0;
        for (size_t t = 0; t < self->plan->code->channel_uses; t++)
            overlap += link->column[t] * conjf(other->column[t]);
        sum += cabsf(overlap);
    }
    return sum;
}

static void describe_links(dstc_training *self, float scale)
{
    const dstc_code *code = self->plan->code;
    for (unsigned l = 0; l < self->links; l++) {
        link_state *link = &self->link[l];
        memcpy(link->column, code->origin, sizeof code->origin);
        if (self->relayed) {
            dstc_code_relay(code, l, code->origin, link->column);
            link->conjugated = code->conjugates[l];
        }
        link->gain = mean_gain(code, self->relayed, link->column);
        for (size_t t = 0; t < code->channel_uses; t++)
            link->column[t] *= scale;
    }
    for (link_state *link = self->link; link < self->link + self->links; link++)
        link->step = 1 / (link->gain * total_overlap(self, link));
}

dstc_training *dstc_training_create(dstc_pool *pool, const dstc_ofdm_plan *plan,
                                    const dstc_layout *layout, dstc_phase phase, size_t memory)
{
    dstc_training *self = DSTC_NEW(pool, dstc_training, 1);
    if (!self)
        return NULL;
    const size_t images = dstc_images(&layout->settings), floats = images * plan->block_floats;
    *self = (dstc_training){.kernels = DSTC_KERNELS(dstc_code_kernels, dstc_isa_current()),
                            .plan = plan,
                            .relayed = phase == DSTC_PHASE_RELAYS,
                            .tracks = layout->settings.radio,
                            .links = plan->head[phase],
                            .images = images,
                            .memory = memory + 1,
                            .floats = floats,
                            .symbols = images * plan->code->channel_uses,
                            .chirp = DSTC_NEW(pool, dstc_cf32, plan->carriers),
                            .reference = DSTC_NEW(pool, float, floats),
                            .projected = DSTC_NEW(pool, float, floats),
                            .residuals = DSTC_NEW(pool, float, plan->width),
                            .errors = DSTC_NEW(pool, float, plan->width)};
    assert(self->links <= DSTC_MAX_COLUMNS);
    if (layout->settings.smoothing)
        self->smoother = dstc_smoother_create(pool, &plan->waveform[phase], &layout->settings,
                                              plan->block_floats);
    for (link_state *link = self->link; link < self->link + self->links; link++)
        *link = (link_state){.response = DSTC_NEW(pool, float, floats),
                             .part = DSTC_NEW(pool, float, floats),
                             .evidence = DSTC_NEW(pool, float, floats),
                             .rotation = DSTC_NEW(pool, dstc_cf32, self->memory)};
    if (!dstc_pool_ok(pool))
        return NULL;
    for (size_t n = 0; n < plan->carriers; n++)
        self->chirp[n] = dstc_chirp(n, plan->carriers);
    describe_links(self, (float)pilot_to_data(plan, layout, phase));
    return self;
}

static void remove_chirp(const dstc_training *self, bool conjugated, float *symbol)
{
    const size_t width = self->plan->width;
    for (size_t n = 0; n < self->plan->carriers; n++)
        dstc_symbol_set(symbol, width, n,
                        dstc_symbol_get(symbol, width, n) *
                            (conjugated ? self->chirp[n] : conjf(self->chirp[n])));
}

static float energy_of(const dstc_training *self, const float *blocks)
{
    return crealf(self->kernels->dot(blocks, blocks, self->symbols, self->plan->width));
}

/* Smooths a link's new response, and makes its part of the reference. */
static void adopt_response(dstc_training *self, link_state *link)
{
    const dstc_ofdm_plan *plan = self->plan;
    if (self->smoother)
        dstc_smoother_execute(self->smoother, link->response);
    for (size_t at = 0; at < self->floats; at += plan->block_floats)
        for (size_t t = 0; t < plan->code->channel_uses; t++)
            self->kernels->multiply(link->part + at + t * plan->symbol_floats, link->response + at,
                                    link->column[t], false, 1, plan->width);
    link->energy = link->gain * energy_of(self, link->part);
    self->current = NO_BLOCK;
}

void dstc_training_estimate(dstc_training *training, dstc_reader *reader)
{
    const dstc_ofdm_plan *plan = training->plan;
    for (size_t l = 0; l < training->links; l++) {
        link_state *link = &training->link[l];
        dstc_reader_symbol(reader, l, link->response);
        for (size_t at = 0; at < training->floats; at += plan->block_floats)
            remove_chirp(training, link->conjugated, link->response + at);
        adopt_response(training, link);
        const float symbols_before = (float)(training->links - l) - 0.5F;
        link->tracker = dstc_phase_tracker_start(
            plan->blocks, symbols_before / (float)plan->code->channel_uses + 0.5F);
        link->rotation[0] = 1;
    }
}

static dstc_cf32 rotation_of(const dstc_training *self, const link_state *link, size_t block)
{
    return self->tracks ? link->rotation[block % self->memory] : 1;
}

const float *dstc_training_reference(dstc_training *training, size_t block)
{
    if (training->tracks ? block == training->current : training->current != NO_BLOCK)
        return training->reference;
    for (size_t l = 0; l < training->links; l++)
        training->kernels->multiply(training->reference, training->link[l].part,
                                    rotation_of(training, &training->link[l], block), l > 0,
                                    training->symbols, training->plan->width);
    training->current = block;
    return training->reference;
}

/* Leaves V^H (y - V r) in `projected`, and returns |y - V r|^2. */
static float find_error(dstc_training *self, size_t block, const dstc_codewords *words,
                        const float *received, float trust)
{
    const float *reference = dstc_training_reference(self, block);
    float energy = 0;
    for (size_t at = 0; at < self->floats; at += self->plan->block_floats)
        energy += dstc_codewords_back_project(words, self->relayed, received + at, reference + at,
                                              self->projected + at, trust, self->errors);
    return energy;
}

void dstc_training_track(dstc_training *training, size_t block, const dstc_codewords *decided,
                         const float *received)
{
    const dstc_ofdm_plan *plan = training->plan;
    const float noise = find_error(training, block, decided, received, 0) /
                        (float)(plan->code->channel_uses * plan->carriers);
    for (link_state *link = training->link; link < training->link + training->links; link++) {
        const dstc_cf32 correlation =
            training->kernels->dot(training->projected, link->part, training->symbols, plan->width);
        dstc_phase_tracker_update(&link->tracker, link->energy,
                                  correlation * conjf(rotation_of(training, link, block)), noise);
        link->rotation[(block + 1) % training->memory] =
            dstc_phasor(link->tracker.angle / (2 * M_PI));
    }
}

void dstc_training_learn(dstc_training *training, size_t block, const dstc_codewords *expected,
                         const float *received, const float *residuals, float trust)
{
    const size_t width = training->plan->width;
    const bool first = training->trust == 0;
    if (!(trust > 0))
        return;
    if (first) {
        memset(training->residuals, 0, width * sizeof *training->residuals);
        memset(training->errors, 0, width * sizeof *training->errors);
    }
    find_error(training, block, expected, received, trust);
    for (link_state *link = training->link; link < training->link + training->links; link++)
        training->kernels->multiply(link->evidence, training->projected,
                                    trust * conjf(rotation_of(training, link, block)), !first,
                                    training->symbols, width);
    for (size_t n = 0; n < width; n++)
        training->residuals[n] += trust * residuals[n];
    training->trust += trust;
}

/* Replaces the two rows of sums by the factors of a correction out of `total` blocks.
 *
 * Doubtful codewords have small means, which a larger response would make up for. So the response
 * shrinks by their variance, and `errors` takes that factor. They also hide a share of the
 * channel's error, which plain expectation maximisation would take many rounds to find. So the step
 * is stretched by as much, and `residuals` takes the stretch. */
static void find_factors(dstc_training *self, float total)
{
    const size_t width = self->plan->width;
    /* Beyond 2 a correction could overshoot and grow. Unsmoothed, it is too noisy for any. */
    const float trust = self->trust, most = self->smoother ? 2 : 1;
    float *restrict energy = self->projected, *restrict errors = self->errors;
    float *restrict residuals = self->residuals;
    memset(energy, 0, width * sizeof *energy);
    for (const link_state *link = self->link; link < self->link + self->links; link++)
        for (size_t row = 0; row < self->floats; row += width)
            for (size_t n = 0; n < width; n++)
                energy[n] += link->gain * link->part[row + n] * link->part[row + n];
    for (size_t n = 0; n < width; n++) {
        const float hidden = DSTC_MAX(residuals[n] - errors[n], 0);
        const float variance = hidden / (energy[n] + 1e-30F);
        const float stretch = 1 + hidden / (errors[n] + 1e-30F);
        residuals[n] = DSTC_MIN(stretch, most);
        errors[n] = 1 / residuals[n] - DSTC_MIN(variance, trust) / total;
    }
}

/* Returns the energy that the correction adds to a block's error. */
static float correct(dstc_training *self, link_state *link, float total)
{
    const dstc_ofdm_plan *plan = self->plan;
    for (size_t at = 0; at < self->floats; at += plan->block_floats) {
        self->kernels->blend(link->response + at, link->response + at, 0, self->errors, 2,
                             plan->width);
        for (size_t t = 0; t < plan->code->channel_uses; t++)
            self->kernels->multiply(
                link->response + at, link->evidence + at + t * plan->symbol_floats,
                conjf(link->column[t]) * link->step / total, true, 1, plan->width);
        self->kernels->blend(link->response + at, link->response + at, 0, self->residuals, 2,
                             plan->width);
    }
    memcpy(self->projected, link->part, self->floats * sizeof *self->projected);
    adopt_response(self, link);
    self->kernels->multiply(self->projected, link->part, -1, true, self->symbols, plan->width);
    return link->gain * energy_of(self, self->projected);
}

float dstc_training_refine(dstc_training *training)
{
    if (training->trust == 0)
        return 0;
    const dstc_ofdm_plan *plan = training->plan;
    /* The estimate in hand counts as much as its pilot did, in blocks. */
    const float total = training->trust + (float)training->links / (float)plan->code->channel_uses;
    float noise = 0, correction = 0;
    for (size_t n = 0; n < plan->carriers; n++)
        noise += training->residuals[n] / training->trust;
    find_factors(training, total);
    for (link_state *link = training->link; link < training->link + training->links; link++)
        correction += correct(training, link, total);
    training->trust = 0;
    return correction / (noise + 1e-30F);
}
