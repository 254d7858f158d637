/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Follows the coefficients of one link's response (ofdm/smoother.h) through a frame.
 *
 * Each coefficient is taken to fade by itself, with a power of its own, as a damped oscillator
 * driven by noise. That is a close match for Jakes' spectrum: El Husseini, Simon and Ros,
 * "Second-order autoregressive model-based Kalman filter for the estimation of a slow fading
 * channel described by the Clarke model". The Doppler frequency is not known, so a Kalman filter
 * runs for each of several models, and each says how likely the measurements are.
 *
 * A step is a pilot or a block, in the order sent. */
#pragma once

#include "dsp/base.h"

enum { DSTC_FADING_MODELS = 8 }; /* in rising speed; model 0 holds still */

/* Times are in OFDM symbols, between the middles of two steps. */
typedef struct {
    size_t coefficients;
    size_t steps, period; /* steps 0, period, 2 period... are pilots */
    float after_pilot, between_blocks, before_pilot;
    bool is_ordered; /* the coefficients are by rising delay, and not by frequency */
} dstc_fading_shape;

typedef struct dstc_fading_filter dstc_fading_filter;

dstc_fading_filter *dstc_fading_filter_create(dstc_pool *pool, const dstc_fading_shape *shape);

/* Forgets all measurements. */
void dstc_fading_filter_clear(dstc_fading_filter *filter);

/* For a link between free-running nodes: sets a guess at its carrier offset, in radians an OFDM
 * symbol. A steady turn of the response then does not count as motion. */
void dstc_fading_filter_set_offset(dstc_fading_filter *filter, double offset);

/* Records a step's measured coefficients, each with this much `noise`. One that is not finite
 * counts for nothing. */
void dstc_fading_filter_record(dstc_fading_filter *filter, size_t step, const float *measured,
                               float noise);

/* Goes back to before step 0, and takes the coefficients' powers from all that is recorded. */
void dstc_fading_filter_rewind(dstc_fading_filter *filter);

/* Takes every model through the next step. Adds each one's negative log-likelihood to `costs`. */
void dstc_fading_filter_advance(dstc_fading_filter *filter, float costs[DSTC_FADING_MODELS]);

/* Makes the next step's estimate the best that a model gives from the measurements up to that step,
 * and from the next pilot. Returns the expected energy of its error. */
float dstc_fading_filter_predict(dstc_fading_filter *filter, size_t model);

/* Makes every step's estimate the best that a model gives from all measurements. */
void dstc_fading_filter_smooth(dstc_fading_filter *filter, size_t model);

const float *dstc_fading_filter_estimate(const dstc_fading_filter *filter, size_t step);

/* What the smoothed estimates show. */
typedef struct {
    double energy; /* summed over the steps */
    double change; /* likewise, of their change in one OFDM symbol */
} dstc_fading_motion;

dstc_fading_motion dstc_fading_filter_motion(const dstc_fading_filter *filter);
