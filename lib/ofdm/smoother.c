/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "ofdm/smoother.h"

#include <assert.h>

#include "dsp/kernels.h"
#include "ofdm/pulse.h"
#include "ofdm/smoother_kernels.h"

enum {
    MAX_BINS = DSTC_SMOOTHER_BINS, /* a wider band is cut into segments, for a linear cost */
    MIN_BINS = 12,
    MAX_ORDER = MAX_BINS * 5 / 8,
    CENTRES = 2, /* tried on each side of the mean delay */
    SPARE_ORDER =
        6 /* sinusoids beyond those that a delay spread needs, for the edges of the band */
};

/* The sinusoids' period over the segment's width. Above 1, the fit need not wrap around, and so
 * converges fast for delays between those of the sinusoids. */
static const double STRETCH = 1.15;

/* A share of the energy that is added to what a fit leaves, so that rounding never passes for a
 * perfect fit. */
static const double ROUNDING = 1e-5;

typedef struct {
    size_t count, order;
    size_t span;           /* in subcarriers, gaps included */
    size_t at[MAX_BINS];   /* each bin's real part in the rows */
    size_t step[MAX_BINS]; /* its distance from the first, in subcarriers */
    _Alignas(64) float basis[MAX_ORDER][MAX_BINS], transposed[MAX_BINS][MAX_BINS];
    double penalty[MAX_ORDER]; /* for k + 1 coefficients: 1 / (degrees of freedom left)^2 */
} segment;

typedef struct {
    ptrdiff_t frequency;
    size_t at;
} bin;

struct dstc_smoother {
    const dstc_dsp_kernels *kernels;
    const dstc_smoother_kernels *products;
    size_t width, segment_count, bin_count;
    size_t basis_order; /* the coefficients that each segment has in the basis */
    bin *bins;          /* in rising frequency */
    segment *segments;
    dstc_cf32 *ramp;
};

static int by_frequency(const void *a, const void *b)
{
    return (int)(((const bin *)a)->frequency - ((const bin *)b)->frequency);
}

/* 1, sin, cos, sin 2, cos 2... made orthonormal over the segment's bins. Each comes from an earlier
 * one times the first cosine, which keeps Gram-Schmidt well conditioned. */
static void build_basis(segment *part)
{
    double basis[MAX_ORDER][MAX_BINS];
    for (size_t k = 0; k < part->order; k++) {
        double *vector = basis[k];
        for (size_t i = 0; i < part->count; i++) {
            double offset = (double)part->step[i] - (double)(part->span - 1) / 2;
            double angle = 2 * M_PI * offset / (STRETCH * (double)part->span);
            vector[i] = k == 0 ? 1 : k == 1 ? sin(angle) : cos(angle) * basis[k - 2][i];
        }
        for (size_t j = 0; j <= k; j++) {
            double overlap = 0;
            for (size_t i = 0; i < part->count; i++)
                overlap += vector[i] * basis[j][i];
            for (size_t i = 0; i < part->count; i++)
                vector[i] = j < k ? vector[i] - overlap * basis[j][i] : vector[i] / sqrt(overlap);
        }
        for (size_t i = 0; i < part->count; i++)
            part->basis[k][i] = part->transposed[i][k] = (float)vector[i];
        part->penalty[k] = pow((double)(part->count - k - 1), -2);
    }
}

dstc_smoother *dstc_smoother_create(dstc_pool *pool, const dstc_waveform *waveform,
                                    const dstc_settings *settings, size_t stride)
{
    const unsigned images = dstc_images(settings);
    dstc_smoother *self = DSTC_NEW(pool, dstc_smoother, 1);
    bin *bins = DSTC_NEW(pool, bin, (images * waveform->carriers));
    if (!dstc_pool_ok(pool))
        return NULL;
    size_t count = 0;
    for (unsigned image = 0; image < images; image++)
        for (size_t n = 0; n < waveform->carriers; n++) {
            ptrdiff_t frequency = dstc_carrier_frequency(waveform, n, image);
            if (!image || dstc_pulse_spectrum(settings->rolloff,
                                              (double)frequency / (double)waveform->size) > 0)
                bins[count++] = (bin){frequency, image * stride + n};
        }
    qsort(bins, count, sizeof *bins, by_frequency);

    self->kernels = DSTC_KERNELS(dstc_dsp_kernels, dstc_isa_current());
    self->products = DSTC_KERNELS(dstc_smoother_kernels, dstc_isa_current());
    self->width = dstc_row_width(waveform->carriers);
    /* Delay spread of the two hops beyond the sinusoids' reach would be removed as noise. */
    const bool in_reach = 2 * settings->taps - 1 <= 0.4 * (double)waveform->size;
    const bool smooths = settings->smoothing && count >= MIN_BINS && in_reach;
    self->segment_count = smooths ? dstc_ceil_div(count, MAX_BINS) : 0;
    self->bins = bins;
    self->bin_count = count;
    self->basis_order = MAX_ORDER;
    self->segments = DSTC_NEW(pool, segment, self->segment_count);
    self->ramp = DSTC_NEW(pool, dstc_cf32, 2 * waveform->size + 1);
    for (size_t s = 0; s < self->segment_count && dstc_pool_ok(pool); s++) {
        segment *part = &self->segments[s];
        const bin *first = bins + s * count / self->segment_count;
        part->count = (size_t)(bins + (s + 1) * count / self->segment_count - first);
        part->order = part->count * 5 / 8;
        assert(part->count <= MAX_BINS && part->order <= MAX_ORDER);
        for (size_t i = 0; i < part->count; i++) {
            part->at[i] = first[i].at;
            part->step[i] = (size_t)(first[i].frequency - first->frequency);
        }
        part->span = part->step[part->count - 1] + 1;
        build_basis(part);
        const double delays = (double)(settings->cp1 + settings->cp2) / (double)waveform->size;
        const size_t needed = (size_t)(STRETCH * delays * (double)part->span) + SPARE_ORDER;
        self->basis_order = DSTC_MIN(self->basis_order, DSTC_MIN(needed, part->order));
    }
    return dstc_pool_ok(pool) ? self : NULL;
}

typedef struct {
    double slope; /* the centre's delay, as cycles a subcarrier */
    size_t order;
    double score; /* the lower the better */
    const dstc_cf32 *coefficients;
} fit;

static void apply_ramp(dstc_smoother *self, const segment *part, double slope, const dstc_cf32 *in,
                       dstc_cf32 *out)
{
    memset(self->ramp, 0, part->span * sizeof *self->ramp);
    self->kernels->rotate(self->ramp, self->ramp, -1, 1, 0, slope, part->span);
    for (size_t i = 0; i < part->count; i++)
        out[i] = in[i] * self->ramp[part->step[i]];
}

static fit fit_about(dstc_smoother *self, const segment *part, const dstc_cf32 *values,
                     double slope, dstc_cf32 *coefficients)
{
    dstc_cf32 centred[MAX_BINS];
    apply_ramp(self, part, -slope, values, centred);
    fit result = {
        .slope = slope, .order = part->order, .score = INFINITY, .coefficients = coefficients};
    self->products->transform(coefficients, centred, *part->transposed, part->count, part->order);
    const double energy = self->kernels->energy(centred, part->count);
    double residual = energy * (1 + ROUNDING);
    for (size_t k = 0; k < part->order; k++) {
        residual -= dstc_norm(coefficients[k]);
        const double score = residual * part->penalty[k];
        if (score < result.score) {
            result.score = score;
            result.order = k + 1;
        }
    }
    return result;
}

/* Copies a segment's bins to `values`. Returns their mean delay, in cycles a subcarrier. */
static double gather(const dstc_smoother *self, const segment *part, const float *rows,
                     dstc_cf32 *values)
{
    dstc_cf32 neighbours = 0;
    for (size_t i = 0; i < part->count; i++) {
        values[i] = dstc_symbol_get(rows, self->width, part->at[i]);
        if (i && part->step[i] == part->step[i - 1] + 1)
            neighbours += values[i] * conjf(values[i - 1]);
    }
    return cargf(neighbours) / (2 * M_PI);
}

/* Returns the noise on one bin. */
static double smooth(dstc_smoother *self, const segment *part, float *rows)
{
    dstc_cf32 values[MAX_BINS], coefficients[2 * CENTRES + 1][MAX_BINS];
    const double mean_slope = gather(self, part, rows, values);
    fit best = fit_about(self, part, values, mean_slope, coefficients[CENTRES]);
    const double shift = (double)best.order / (6.0 * CENTRES * (double)part->span);
    for (int c = -CENTRES; c <= CENTRES; c++) {
        fit other =
            c ? fit_about(self, part, values, mean_slope + c * shift, coefficients[CENTRES + c])
              : best;
        if (other.score < best.score)
            best = other;
    }
    const double noise = best.score * (double)(part->count - best.order);
    if (best.order + 2 >= part->order)
        return noise;
    self->products->transform(values, best.coefficients, *part->basis, best.order, part->count);
    apply_ramp(self, part, best.slope, values, values);
    for (size_t i = 0; i < part->count; i++)
        dstc_symbol_set(rows, self->width, part->at[i], values[i]);
    return noise;
}

float dstc_smoother_execute(dstc_smoother *smoother, float *rows)
{
    double noise = 0;
    for (size_t s = 0; s < smoother->segment_count; s++)
        noise += smooth(smoother, &smoother->segments[s], rows);
    return smoother->segment_count ? (float)(noise / (double)smoother->segment_count) : NAN;
}

size_t dstc_smoother_bins(const dstc_smoother *smoother)
{
    return smoother->bin_count;
}

size_t dstc_smoother_coefficients(const dstc_smoother *smoother)
{
    return smoother->segment_count ? smoother->segment_count * smoother->basis_order
                                   : smoother->bin_count;
}

void dstc_smoother_centre(dstc_smoother *smoother, const float *rows, dstc_cf32 *ramp)
{
    for (size_t s = 0; s < smoother->segment_count; s++) {
        const segment *part = &smoother->segments[s];
        dstc_cf32 values[MAX_BINS];
        const double slope = gather(smoother, part, rows, values);
        for (size_t i = 0; i < part->count; i++)
            ramp[i] = 1;
        apply_ramp(smoother, part, isfinite(slope) ? slope : 0, ramp, ramp);
        ramp += part->count;
    }
}

float dstc_smoother_analyse(const dstc_smoother *smoother, const dstc_cf32 *ramp, const float *rows,
                            float *coefficients)
{
    const size_t segments = smoother->segment_count, count = dstc_smoother_coefficients(smoother);
    const size_t width = dstc_row_width(count), order = smoother->basis_order;
    for (size_t k = 0; !segments && k < count; k++)
        dstc_symbol_set(coefficients, width, k,
                        dstc_symbol_get(rows, smoother->width, smoother->bins[k].at));
    double rest = 0;
    for (size_t s = 0; s < segments; s++) {
        const segment *part = &smoother->segments[s];
        dstc_cf32 values[MAX_BINS], found[MAX_BINS];
        for (size_t i = 0; i < part->count; i++)
            values[i] = dstc_symbol_get(rows, smoother->width, part->at[i]) * conjf(ramp[i]);
        smoother->products->transform(found, values, *part->transposed, part->count, order);
        for (size_t k = 0; k < order; k++)
            dstc_symbol_set(coefficients, width, k * segments + s, found[k]);
        rest += smoother->kernels->energy(values, part->count) * (1 + ROUNDING) -
                smoother->kernels->energy(found, order);
        ramp += part->count;
    }
    return segments ? (float)(rest / (double)(smoother->bin_count - count)) : NAN;
}

void dstc_smoother_synthesise(const dstc_smoother *smoother, const dstc_cf32 *ramp,
                              const float *coefficients, float *rows)
{
    const size_t segments = smoother->segment_count, count = dstc_smoother_coefficients(smoother);
    const size_t width = dstc_row_width(count), order = smoother->basis_order;
    for (size_t k = 0; !segments && k < count; k++)
        dstc_symbol_set(rows, smoother->width, smoother->bins[k].at,
                        dstc_symbol_get(coefficients, width, k));
    for (size_t s = 0; s < segments; s++) {
        const segment *part = &smoother->segments[s];
        dstc_cf32 values[MAX_BINS], given[MAX_BINS];
        for (size_t k = 0; k < order; k++)
            given[k] = dstc_symbol_get(coefficients, width, k * segments + s);
        smoother->products->transform(values, given, *part->basis, order, part->count);
        for (size_t i = 0; i < part->count; i++)
            dstc_symbol_set(rows, smoother->width, part->at[i], values[i] * ramp[i]);
        ramp += part->count;
    }
}
