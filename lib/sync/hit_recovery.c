/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sync/hit_recovery.h"

#include <volk/volk.h>

#include "frontend/kernels.h"
#include "sync/presence.h"
#include "sync/stf_search.h"

/* A symbol is sought in steps of half a segment. */
enum {
    STEPS_A_SYMBOL = 12,
    REPEATED = 4, /* steps that come again, a period later */
    PLACES = 2 * (DSTC_BEFORE_HIT + DSTC_AFTER_HIT) - STEPS_A_SYMBOL,
    STEPS = PLACES + REPEATED - 1
};

static const float EFFORT_OF_A_LOOK = 1.0F / 16, EFFORT_OF_A_POSTAMBLE = 1.0F / 6;
static const float REPEATS = 0.55F; /* a correlation; noise gives 0.15 */

struct dstc_hit_recovery {
    const dstc_analyser *analyser;
    const dstc_sync_kernels *kernels;
    dstc_delay_profile *profile;
    dstc_header_reader *headers;
    int farthest; /* carrier, in bins */
    dstc_cf32 *products, *energies, *spectrum, *response;
};

dstc_hit_recovery *dstc_hit_recovery_create(dstc_pool *pool, const dstc_analyser *analyser,
                                            dstc_delay_profile *profile,
                                            dstc_header_reader *headers)
{
    const dstc_format *format = analyser->format;
    dstc_hit_recovery *self = DSTC_NEW(pool, dstc_hit_recovery, 1);
    if (self)
        *self = (dstc_hit_recovery){analyser,
                                    DSTC_KERNELS(dstc_sync_kernels, dstc_isa_current()),
                                    profile,
                                    headers,
                                    (int)lrint(dstc_carrier_range(format)),
                                    DSTC_NEW(pool, dstc_cf32, format->segment / 2),
                                    DSTC_NEW(pool, dstc_cf32, format->segment / 2),
                                    DSTC_NEW(pool, dstc_cf32, 3 * format->period),
                                    DSTC_NEW(pool, dstc_cf32, format->period)};
    return dstc_pool_ok(pool) ? self : NULL;
}

/* Sums over one step, as in the kernel `correlate`. */
typedef struct {
    dstc_cf32 product;
    float energy;
} lagged_sum;

static lagged_sum correlate_step(dstc_hit_recovery *self, const dstc_cf32 *samples,
                                 dstc_cf32 offset, size_t lag)
{
    const size_t length = self->analyser->format->segment / 2;
    memset(self->products, 0, length * sizeof *self->products);
    memset(self->energies, 0, length * sizeof *self->energies);
    self->kernels->correlate(self->products, self->energies, samples, offset, lag, length);
    dstc_cf32 product = 0, energy = 0;
    for (size_t m = 0; m < length; m++) {
        product += self->products[m];
        energy += self->energies[m];
    }
    return (lagged_sum){product, crealf(energy) + cimagf(energy)};
}

static dstc_cf32 coefficient(const lagged_sum steps[REPEATED])
{
    dstc_cf32 product = 0;
    float energy = 0;
    for (size_t s = 0; s < REPEATED; s++) {
        product += steps[s].product;
        energy += steps[s].energy;
    }
    return energy > 0 && isfinite(energy) ? product * (2 / energy) : 0;
}

/* An STF or a narrow signal repeats after one segment as well. */
static bool repeats_sooner(dstc_hit_recovery *self, const dstc_cf32 *symbol, dstc_cf32 offset)
{
    const size_t segment = self->analyser->format->segment;
    lagged_sum steps[REPEATED];
    for (size_t s = 0; s < REPEATED; s++)
        steps[s] = correlate_step(self, symbol + segment + s * segment / 2, offset, segment);
    return cabsf(coefficient(steps)) > REPEATS;
}

static dstc_taps taps_of(dstc_hit_recovery *self, const dstc_cf32 *bins, size_t transmitter,
                         dstc_known known)
{
    volk_32fc_x2_multiply_conjugate_32fc(self->response, bins,
                                         self->analyser->known[transmitter][known],
                                         self->analyser->format->period);
    return dstc_find_taps(self->profile, self->response, 0);
}

/* This and is_ltf_or_header() set `*start` to the burst's start, counted from the symbol's. */
static bool is_postamble(dstc_hit_recovery *self, dstc_phase phase, const dstc_cf32 *bins,
                         ptrdiff_t *start)
{
    const dstc_format *format = self->analyser->format;
    const dstc_taps taps = taps_of(self, bins, dstc_transmitter(phase, 0), DSTC_POSTAMBLE);
    *start = lrint((double)format->sps * taps.delay) - (ptrdiff_t)format->burst[phase].postamble;
    return taps.evidence >= DSTC_ENOUGH_ALONE;
}

/* Presence detection checks what this finds, so half the evidence will do. */
static bool is_ltf_or_header(dstc_hit_recovery *self, const dstc_cf32 *bins, ptrdiff_t *start)
{
    const dstc_format *format = self->analyser->format;
    for (size_t transmitter = 0; transmitter <= format->layout.settings.relays; transmitter++) {
        size_t place = dstc_ltf_start(format, transmitter ? transmitter - 1 : 0);
        dstc_taps taps = taps_of(self, bins, transmitter, DSTC_LTF);
        if (taps.evidence < DSTC_ENOUGH_ALONE / 2) {
            dstc_header_reading unused;
            taps =
                dstc_header_as_training(self->headers, transmitter, bins, self->response, &unused);
            place += format->symbol;
        }
        if (taps.evidence >= DSTC_ENOUGH_ALONE / 2) {
            *start = lrint((double)format->sps * taps.delay) - (ptrdiff_t)place;
            return true;
        }
    }
    return false;
}

static bool try_carriers(dstc_hit_recovery *self, dstc_sought sought, const dstc_cf32 *symbol,
                         dstc_cf32 offset, dstc_cf32 repetition, dstc_recovered *burst)
{
    const dstc_format *format = self->analyser->format;
    const double bin = 1 / (double)(format->sps * format->period);
    const dstc_sync_state state = {.offset = offset,
                                   .carrier = cargf(repetition) / (2 * M_PI) * bin};
    const dstc_cf32 *bins = dstc_analyse(self->analyser, symbol, 0, &state, self->spectrum);
    const dstc_phase phase =
        sought == DSTC_SEEK_RELAY_POSTAMBLE ? DSTC_PHASE_RELAYS : DSTC_PHASE_SOURCE;
    for (int i = 0; i <= 2 * self->farthest; i++) {
        const int shift = i % 2 ? (i + 1) / 2 : -i / 2;
        burst->carrier = state.carrier + shift * bin;
        if (sought == DSTC_SEEK_OPENING ? is_ltf_or_header(self, bins + shift, &burst->start)
                                        : is_postamble(self, phase, bins + shift, &burst->start))
            return true;
    }
    return false;
}

/* Takes the strongest place out, with its neighbours. PLACES if none repeats enough. */
static size_t take_peak(float *sizes)
{
    size_t peak = 0;
    for (size_t place = 1; place < PLACES; place++)
        peak = sizes[place] > sizes[peak] ? place : peak;
    if (!(sizes[peak] > REPEATS))
        return PLACES;
    for (size_t place = DSTC_MAX(peak, REPEATED) - REPEATED;
         place <= peak + REPEATED && place < PLACES; place++)
        sizes[place] = 0;
    return peak;
}

bool dstc_recover_burst(dstc_hit_recovery *recovery, dstc_sought sought, const dstc_cf32 *samples,
                        dstc_cf32 offset, float *effort, dstc_recovered *burst)
{
    const dstc_format *format = recovery->analyser->format;
    const size_t step = format->segment / 2;
    const dstc_cf32 *first = samples - DSTC_BEFORE_HIT * format->segment;
    if (*effort < 1)
        return false;
    *effort -= EFFORT_OF_A_LOOK;
    lagged_sum steps[STEPS];
    float sizes[PLACES];
    for (size_t s = 0; s < STEPS; s++)
        steps[s] = correlate_step(recovery, first + s * step, offset, 4 * format->segment);
    for (size_t place = 0; place < PLACES; place++) {
        sizes[place] = sqrtf(dstc_norm(coefficient(steps + place)));
        if (sizes[place] > REPEATS && repeats_sooner(recovery, first + place * step, offset))
            sizes[place] = 0;
    }
    for (size_t place; *effort > 0 && (place = take_peak(sizes)) < PLACES;) {
        const dstc_cf32 *symbol = first + place * step;
        if (try_carriers(recovery, sought, symbol, offset, coefficient(steps + place), burst)) {
            burst->start += symbol - samples;
            return true;
        }
        *effort -= sought == DSTC_SEEK_OPENING ? 1 : EFFORT_OF_A_POSTAMBLE;
    }
    return false;
}
