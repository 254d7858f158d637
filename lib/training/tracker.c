/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "training/tracker.h"

#include "training/fading_filter.h"

/* The log-likelihood by which a model that moves must beat the one that holds still. */
static const float LOG_ODDS_OF_STILLNESS = 4;

/* A model that is fast enough for any channel that can be tracked. */
enum { FAST_MODEL = DSTC_FADING_MODELS - 2 };

/* A receiver blanks strong interference, and that looks like a sudden fade. A block counts as
 * blanked if it loses this many times the energy that the fast model's prediction should miss by.
 * At 4, short blanks slip through; at 1.5, fades of a flat channel are mistaken for them. */
static const float BLANKED_RATIO = 2;

/* A pilot with under this share of the expected noise was erased, and is not a channel of 0. The
 * rough estimate then stands in for it. */
static const float SILENT_PILOT_SHARE = 1e-6F;

/* Doubtful codewords hide a share of the channel's error, so what shows is stretched by as much.
 * Beyond this factor a correction could overshoot and grow. */
static const float MOST_STRETCH = 2;

/* Wrong decisions hide some of it too, but that cannot be measured. This factor lost the fewest
 * frames of `robust` and `fast` near their top speeds. */
static const float DECIDED_STRETCH = 1.4F;

struct dstc_tracker {
    const dstc_pilots *pilots;
    const dstc_ofdm_plan *plan;
    size_t memory, steps, coefficient_floats;
    dstc_fading_filter *filter[DSTC_MAX_COLUMNS];
    dstc_cf32 *ramp[DSTC_MAX_COLUMNS];
    float *references;                                            /* a ring of `memory` blocks */
    float *projected, *response, *coefficients, *errors, *shares; /* scratch */

    size_t next; /* the step that the filters take next */
    float costs[DSTC_FADING_MODELS];
    bool *blanked; /* for each block */
    float
        plausible_error; /* the energy by which the block in hand may differ from its prediction */
};

static size_t step_of_block(const dstc_ofdm_plan *plan, size_t block)
{
    return 1 + block / plan->run + block;
}

static dstc_fading_shape shape_of(const dstc_pilots *pilots, size_t link)
{
    const dstc_ofdm_plan *plan = pilots->plan;
    const float uses = (float)plan->code->channel_uses;
    return (dstc_fading_shape){.coefficients = dstc_smoother_coefficients(pilots->smoother),
                               .steps = step_of_block(plan, plan->blocks - 1) + 1,
                               .period = plan->run + 1,
                               .after_pilot = (float)(pilots->links - link) - 0.5F + uses / 2,
                               .between_blocks = uses,
                               .before_pilot = uses / 2 + (float)link + 0.5F,
                               .is_ordered = dstc_smoother_coefficients(pilots->smoother) <
                                             dstc_smoother_bins(pilots->smoother)};
}

dstc_tracker *dstc_tracker_create(dstc_pool *pool, const dstc_pilots *pilots, size_t memory)
{
    dstc_tracker *self = DSTC_NEW(pool, dstc_tracker, 1);
    if (!self)
        return NULL;
    const size_t floats = 2 * dstc_row_width(dstc_smoother_coefficients(pilots->smoother));
    *self = (dstc_tracker){.pilots = pilots,
                           .plan = pilots->plan,
                           .memory = memory,
                           .steps = shape_of(pilots, 0).steps,
                           .coefficient_floats = floats,
                           .references = DSTC_NEW(pool, float, (memory * pilots->floats)),
                           .blanked = DSTC_NEW(pool, bool, pilots->plan->blocks),
                           .projected = DSTC_NEW(pool, float, pilots->floats),
                           .response = DSTC_NEW(pool, float, pilots->floats),
                           .coefficients = DSTC_NEW(pool, float, floats),
                           .errors = DSTC_NEW(pool, float, pilots->plan->width),
                           .shares = DSTC_NEW(pool, float, pilots->plan->width)};
    for (size_t l = 0; l < pilots->links; l++) {
        const dstc_fading_shape shape = shape_of(pilots, l);
        self->filter[l] = dstc_fading_filter_create(pool, &shape);
        self->ramp[l] = DSTC_NEW(pool, dstc_cf32, dstc_smoother_bins(pilots->smoother));
    }
    return dstc_pool_ok(pool) ? self : NULL;
}

static void rewind_filters(dstc_tracker *self)
{
    for (size_t l = 0; l < self->pilots->links; l++)
        dstc_fading_filter_rewind(self->filter[l]);
    memset(self->costs, 0, sizeof self->costs);
    self->costs[0] = -LOG_ODDS_OF_STILLNESS;
    self->next = 0;
}

/* Takes the filters through the steps before `end`. Returns the likeliest model so far. */
static size_t advance_filters(dstc_tracker *self, size_t end)
{
    for (; self->next < end; self->next++)
        for (size_t l = 0; l < self->pilots->links; l++)
            dstc_fading_filter_advance(self->filter[l], self->costs);
    size_t best = 0;
    for (size_t model = 1; model < DSTC_FADING_MODELS; model++)
        if (self->costs[model] < self->costs[best])
            best = model;
    return best;
}

/* Puts `response` into `coefficients`. Returns their noise, which is `otherwise` if nothing shows
 * it, and infinite if they are not numbers. */
static float analyse(dstc_tracker *self, size_t link, float otherwise)
{
    const float noise = dstc_smoother_analyse(self->pilots->smoother, self->ramp[link],
                                              self->response, self->coefficients);
    const float energy = crealf(self->pilots->kernels->dot(self->coefficients, self->coefficients,
                                                           1, self->coefficient_floats / 2));
    return !isfinite(energy) ? INFINITY : isnan(noise) ? otherwise : noise;
}

void dstc_tracker_start(dstc_tracker *tracker, dstc_reader *reader,
                        const dstc_still_estimate *rough, float noise)
{
    const dstc_pilots *pilots = tracker->pilots;
    memset(tracker->blanked, 0, tracker->plan->blocks * sizeof *tracker->blanked);
    for (size_t l = 0; l < pilots->links; l++) {
        dstc_smoother_centre(pilots->smoother, dstc_still_response(rough, l), tracker->ramp[l]);
        dstc_fading_filter_clear(tracker->filter[l]);
        if (pilots->has_offsets)
            dstc_fading_filter_set_offset(tracker->filter[l],
                                          dstc_still_offset(rough, l) /
                                              (float)tracker->plan->code->channel_uses);
        for (size_t head = 0; head < dstc_head_count(tracker->plan); head++) {
            dstc_pilots_read(pilots, reader, head, l, tracker->response);
            float found = analyse(tracker, l, noise);
            if (found < SILENT_PILOT_SHARE * noise && head == 0) {
                memcpy(tracker->response, dstc_still_response(rough, l),
                       pilots->floats * sizeof *tracker->response);
                analyse(tracker, l, noise);
                found = noise;
            }
            dstc_fading_filter_record(tracker->filter[l], head * (tracker->plan->run + 1),
                                      tracker->coefficients, found);
        }
    }
    /* Several pilots tell how fast the channel moves, before any block is decided. */
    rewind_filters(tracker);
    advance_filters(tracker, tracker->steps);
    float costs[DSTC_FADING_MODELS];
    memcpy(costs, tracker->costs, sizeof costs);
    rewind_filters(tracker);
    memcpy(tracker->costs, costs, sizeof costs);
}

static float *reference_of(const dstc_tracker *self, size_t block)
{
    return self->references + block % self->memory * self->pilots->floats;
}

const float *dstc_tracker_reference(dstc_tracker *tracker, size_t block)
{
    const dstc_pilots *pilots = tracker->pilots;
    const size_t step = step_of_block(tracker->plan, block);
    float *reference = reference_of(tracker, block);
    memset(tracker->response, 0, pilots->floats * sizeof *tracker->response);
    for (size_t l = 0; l < pilots->links; l++) {
        dstc_smoother_synthesise(pilots->smoother, tracker->ramp[l],
                                 dstc_fading_filter_estimate(tracker->filter[l], step),
                                 tracker->response);
        dstc_pilots_spread(pilots, l, tracker->response, l > 0, reference);
    }
    return reference;
}

/* Returns the expected energy of the error in the block's reference. */
static float predict_links(dstc_tracker *self, size_t model)
{
    float error = 0;
    for (size_t l = 0; l < self->pilots->links; l++)
        error += dstc_fading_filter_predict(self->filter[l], model) / self->pilots->link[l].step;
    return error;
}

const float *dstc_tracker_predict(dstc_tracker *tracker, size_t block, float *error)
{
    const dstc_ofdm_plan *plan = tracker->plan;
    const bool is_new = tracker->next < step_of_block(plan, block);
    const size_t likeliest = advance_filters(tracker, step_of_block(plan, block));
    if (is_new)
        tracker->plausible_error = predict_links(tracker, DSTC_MAX(likeliest, FAST_MODEL));
    /* One pilot alone shows no motion. */
    const size_t model = block == 0 && dstc_head_count(plan) == 1 ? FAST_MODEL : likeliest;
    *error = predict_links(tracker, model) / (float)(plan->code->channel_uses * plan->carriers);
    return dstc_tracker_reference(tracker, block);
}

/* Mean codewords lack the energy of their doubt, and a larger response would make up for it. This
 * takes that out of `projected`, which then is the gradient of the block's log-likelihood. Returns
 * the mean of |y - V r|^2. */
static float allow_for_doubt(dstc_tracker *self, const float *reference, const float *residuals)
{
    const size_t width = self->plan->width, floats = self->pilots->floats;
    const float gain = self->pilots->link->gain;
    float *restrict shares = self->shares, *restrict projected = self->projected;
    for (size_t n = 0; n < width; n++)
        shares[n] = 1e-30F;
    for (size_t row = 0; row < floats; row += width)
        for (size_t n = 0; n < width; n++)
            shares[n] += reference[row + n] * reference[row + n];
    float total = 0;
    for (size_t n = 0; n < width; n++) {
        const float hidden = DSTC_MAX(residuals[n] - self->errors[n], 0) / shares[n];
        shares[n] = DSTC_MIN(hidden, gain);
    }
    for (size_t n = 0; n < self->plan->carriers; n++)
        total += residuals[n];
    for (size_t row = 0; row < floats; row += width)
        for (size_t n = 0; n < width; n++)
            projected[row + n] -= shares[n] * reference[row + n];
    return total;
}

/* Judges a block once, when it is first predicted. */
static bool seems_blanked(dstc_tracker *self, const float *reference, float noise)
{
    const dstc_pilots *pilots = self->pilots;
    const float plausible = self->plausible_error + noise;
    self->plausible_error = INFINITY;
    if (isinf(plausible))
        return false;
    const size_t width = self->plan->width;
    const float energy = crealf(pilots->kernels->dot(reference, reference, pilots->symbols, width));
    const float gained =
        crealf(pilots->kernels->dot(self->projected, reference, pilots->symbols, width));
    return gained < 0 &&
           gained / (pilots->link->gain * energy) * gained > BLANKED_RATIO * plausible;
}

void dstc_tracker_learn(dstc_tracker *tracker, size_t block, const dstc_codewords *words,
                        const float *received, const float *residuals)
{
    const dstc_pilots *pilots = tracker->pilots;
    const dstc_ofdm_plan *plan = tracker->plan;
    const float *reference = reference_of(tracker, block);
    if (tracker->blanked[block])
        return;
    float error = 1e-30F;
    memset(tracker->errors, 0, plan->width * sizeof *tracker->errors);
    for (size_t at = 0; at < pilots->floats; at += plan->block_floats)
        error += dstc_codewords_back_project(words, pilots->waveform == DSTC_PHASE_RELAYS,
                                             received + at, reference + at, tracker->projected + at,
                                             1, tracker->errors);
    const float bin_noise =
        error / (float)(plan->code->channel_uses * dstc_smoother_bins(pilots->smoother));
    tracker->blanked[block] = seems_blanked(tracker, reference, bin_noise);
    if (tracker->blanked[block])
        return;
    const float stretch =
        residuals
            ? fminf(fmaxf(allow_for_doubt(tracker, reference, residuals) / error, 1), MOST_STRETCH)
            : DECIDED_STRETCH;
    const float noise = stretch * stretch * bin_noise;
    const size_t step = step_of_block(plan, block);
    for (size_t l = 0; l < pilots->links; l++) {
        memset(tracker->response, 0, pilots->floats * sizeof *tracker->response);
        dstc_pilots_collect(pilots, l, tracker->projected, stretch, tracker->response);
        const float found = analyse(tracker, l, noise * pilots->link[l].step);
        const float *estimate = dstc_fading_filter_estimate(tracker->filter[l], step);
        for (size_t k = 0; k < tracker->coefficient_floats; k++)
            tracker->coefficients[k] += estimate[k];
        dstc_fading_filter_record(tracker->filter[l], step, tracker->coefficients, found);
    }
}

float dstc_tracker_smooth(dstc_tracker *tracker)
{
    rewind_filters(tracker);
    const size_t model = advance_filters(tracker, tracker->steps);
    dstc_fading_motion all = {0, 0};
    for (size_t l = 0; l < tracker->pilots->links; l++) {
        dstc_fading_filter_smooth(tracker->filter[l], model);
        const dstc_fading_motion motion = dstc_fading_filter_motion(tracker->filter[l]);
        all.energy += motion.energy;
        all.change += motion.change;
    }
    /* Under Jakes' spectrum the slope's power is (2 pi doppler)^2 / 2 times the value's. */
    const double cycles = sqrt(2 * all.change / all.energy) / (2 * M_PI);
    const dstc_waveform *waveform = &tracker->plan->waveform[tracker->pilots->waveform];
    return model && isfinite(cycles) ? (float)(cycles / (double)dstc_symbol_length(waveform)) : 0;
}
