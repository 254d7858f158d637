/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "training/pilots.h"

#include <assert.h>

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
static float total_overlap(const dstc_pilots *self, const dstc_pilot_link *link)
{
    float sum = 0;
    for (const dstc_pilot_link *other = self->link; other < self->link + self->links; other++) {
        dstc_cf32 overlap = 0;
        for (size_t t = 0; t < self->plan->code->channel_uses; t++)
            overlap += link->column[t] * conjf(other->column[t]);
        sum += cabsf(overlap);
    }
    return sum;
}

static void describe_links(dstc_pilots *self, float scale)
{
    const dstc_code *code = self->plan->code;
    const bool relayed = self->waveform == DSTC_PHASE_RELAYS;
    for (unsigned l = 0; l < self->links; l++) {
        dstc_pilot_link *link = &self->link[l];
        memcpy(link->column, code->origin, sizeof code->origin);
        if (relayed) {
            dstc_code_relay(code, l, code->origin, link->column);
            link->conjugated = code->conjugates[l];
        }
        link->gain = mean_gain(code, relayed, link->column);
        for (size_t t = 0; t < code->channel_uses; t++)
            link->column[t] *= scale;
    }
    for (dstc_pilot_link *link = self->link; link < self->link + self->links; link++)
        link->step = 1 / (link->gain * total_overlap(self, link));
}

dstc_pilots *dstc_pilots_create(dstc_pool *pool, const dstc_ofdm_plan *plan,
                                const dstc_layout *layout, dstc_phase waveform)
{
    dstc_pilots *self = DSTC_NEW(pool, dstc_pilots, 1);
    if (!self)
        return NULL;
    const size_t images = dstc_images(&layout->settings);
    *self = (dstc_pilots){.kernels = DSTC_KERNELS(dstc_code_kernels, dstc_isa_current()),
                          .plan = plan,
                          .waveform = waveform,
                          .has_offsets = layout->settings.radio,
                          .floats = images * plan->block_floats,
                          .symbols = images * plan->code->channel_uses,
                          .smoother = dstc_smoother_create(pool, &plan->waveform[waveform],
                                                           &layout->settings, plan->block_floats),
                          .chirp = DSTC_NEW(pool, dstc_cf32, plan->carriers),
                          .links = plan->head[waveform]};
    assert(self->links <= DSTC_MAX_COLUMNS);
    if (!dstc_pool_ok(pool))
        return NULL;
    for (size_t n = 0; n < plan->carriers; n++)
        self->chirp[n] = dstc_chirp(n, plan->carriers);
    describe_links(self, (float)pilot_to_data(plan, layout, waveform));
    return self;
}

void dstc_pilots_read(const dstc_pilots *pilots, dstc_reader *reader, size_t head, size_t link,
                      float *response)
{
    const dstc_ofdm_plan *plan = pilots->plan;
    const size_t width = plan->width;
    const bool conjugated = pilots->link[link].conjugated;
    dstc_reader_symbol(reader, dstc_head_symbol(plan, pilots->waveform, head) + link, response);
    for (float *image = response; image < response + pilots->floats; image += plan->block_floats)
        for (size_t n = 0; n < plan->carriers; n++)
            dstc_symbol_set(image, width, n,
                            dstc_symbol_get(image, width, n) *
                                (conjugated ? pilots->chirp[n] : conjf(pilots->chirp[n])));
}

void dstc_pilots_spread(const dstc_pilots *pilots, size_t link, const float *response, bool add,
                        float *reference)
{
    const dstc_ofdm_plan *plan = pilots->plan;
    for (size_t at = 0; at < pilots->floats; at += plan->block_floats)
        for (size_t t = 0; t < plan->code->channel_uses; t++)
            pilots->kernels->multiply(reference + at + t * plan->symbol_floats, response + at,
                                      pilots->link[link].column[t], add, 1, plan->width);
}

void dstc_pilots_collect(const dstc_pilots *pilots, size_t link, const float *projected,
                         float share, float *response)
{
    const dstc_ofdm_plan *plan = pilots->plan;
    const dstc_pilot_link *from = &pilots->link[link];
    for (size_t at = 0; at < pilots->floats; at += plan->block_floats)
        for (size_t t = 0; t < plan->code->channel_uses; t++)
            if (from->column[t] != 0)
                pilots->kernels->multiply(response + at, projected + at + t * plan->symbol_floats,
                                          conjf(from->column[t]) * from->step * share, true, 1,
                                          plan->width);
}
