/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sync/recovery.h"

#include <volk/volk.h>

#include "sync/presence.h"
#include "sync/stf_search.h"

/* A symbol is sought in steps of half a segment. */
enum {
    STEPS_PER_SYMBOL = 12,
    REPEATED_STEPS = 4, /* steps that come again, a period later */
    PLACES = 2 * (DSTC_RECOVERY_BEFORE + DSTC_RECOVERY_AFTER) - STEPS_PER_SYMBOL,
    STEPS = PLACES + REPEATED_STEPS - 1
};

/* Processor time, as a fraction of that for trying one symbol as every LTF and header. */
static const float CORRELATION_EFFORT = 1.0F / 16, POSTAMBLE_EFFORT = 1.0F / 6;
/* A correlation coefficient above which a stretch counts as repeated. Noise gives 0.15, and a known
 * symbol this much from an SNR of 1 dB. */
static const float MIN_REPETITION = 0.55F;

struct dstc_recovery {
    const dstc_analyser *analyser;
    const dstc_stf_kernels *kernels;
    dstc_delay_profile *profile;
    dstc_header_reader *headers;
    int farthest; /* carrier, in bins */
    dstc_cf32 *spectrum, *response;
};

dstc_recovery *dstc_recovery_create(dstc_pool *pool, const dstc_analyser *analyser,
                                    dstc_delay_profile *profile, dstc_header_reader *headers)
{
    const dstc_format *format = analyser->format;
    dstc_recovery *self = DSTC_NEW(pool, dstc_recovery, 1);
    if (self)
        *self = (dstc_recovery){analyser,
                                DSTC_KERNELS(dstc_stf_kernels, dstc_isa_current()),
                                profile,
                                headers,
                                (int)lrint(dstc_carrier_range(format)),

                                DSTC_NEW(pool, dstc_cf32, 3 * format->period),
                                DSTC_NEW(pool, dstc_cf32, format->period)};
    return dstc_pool_ok(pool) ? self : NULL;
}

static dstc_cf32 coefficient(const dstc_lagged_sum steps[REPEATED_STEPS])
{
    dstc_cf32 product = 0;
    float energy = 0;
    for (size_t s = 0; s < REPEATED_STEPS; s++) {
        product += steps[s].product;
        energy += steps[s].energy;
    }
    return energy > 0 && isfinite(energy) ? product * (2 / energy) : 0;
}

/* An STF or a narrow signal repeats after one segment as well. */
static bool repeats_sooner(dstc_recovery *self, const dstc_cf32 *symbol, dstc_cf32 offset)
{
    const size_t segment = self->analyser->format->segment;
    dstc_lagged_sum steps[REPEATED_STEPS];
    self->kernels->correlate(steps, symbol + segment, offset, segment, segment / 2, REPEATED_STEPS);
    return dstc_norm(coefficient(steps)) > MIN_REPETITION * MIN_REPETITION;
}

static dstc_taps taps_of(dstc_recovery *self, const dstc_cf32 *bins, size_t transmitter,
                         dstc_known known)
{
    volk_32fc_x2_multiply_conjugate_32fc(self->response, bins,
                                         self->analyser->known[transmitter][known],
                                         self->analyser->format->period);
    return dstc_find_taps(self->profile, self->response, 0);
}

/* This and is_ltf_or_header() set `*start` to the burst's start, counted from the symbol's. */
static bool is_postamble(dstc_recovery *self, dstc_phase phase, const dstc_cf32 *bins,
                         ptrdiff_t *start)
{
    const dstc_format *format = self->analyser->format;
    const dstc_taps taps = taps_of(self, bins, dstc_transmitter(phase, 0), DSTC_POSTAMBLE);
    *start = lrint((double)format->sps * taps.delay) - (ptrdiff_t)format->burst[phase].postamble;
    return taps.significance >= DSTC_CONCLUSIVE;
}

/* Presence detection checks what this finds, so half the significance will do. */
static bool is_ltf_or_header(dstc_recovery *self, const dstc_cf32 *bins, ptrdiff_t *start)
{
    const dstc_format *format = self->analyser->format;
    for (size_t transmitter = 0; transmitter <= format->layout.settings.relays; transmitter++) {
        size_t place = dstc_ltf_start(format, transmitter ? transmitter - 1 : 0);
        dstc_taps taps = taps_of(self, bins, transmitter, DSTC_LTF);
        if (taps.significance < DSTC_CONCLUSIVE / 2) {
            dstc_header_reading unused;
            taps =
                dstc_header_as_training(self->headers, transmitter, bins, self->response, &unused);
            place += format->symbol;
        }
        if (taps.significance >= DSTC_CONCLUSIVE / 2) {
            *start = lrint((double)format->sps * taps.delay) - (ptrdiff_t)place;
            return true;
        }
    }
    return false;
}

static bool try_carriers(dstc_recovery *self, dstc_sought sought, const dstc_cf32 *symbol,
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
        if (sought == DSTC_SEEK_PREAMBLE ? is_ltf_or_header(self, bins + shift, &burst->start)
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
    if (!(sizes[peak] > MIN_REPETITION))
        return PLACES;
    for (size_t place = DSTC_MAX(peak, REPEATED_STEPS) - REPEATED_STEPS;
         place <= peak + REPEATED_STEPS && place < PLACES; place++)
        sizes[place] = 0;
    return peak;
}

bool dstc_recover_burst(dstc_recovery *recovery, dstc_sought sought, const dstc_cf32 *samples,
                        dstc_cf32 offset, float *effort, dstc_recovered *burst)
{
    const dstc_format *format = recovery->analyser->format;
    const size_t step = format->segment / 2;
    const dstc_cf32 *first = samples - DSTC_RECOVERY_BEFORE * format->segment;
    if (*effort < 1)
        return false;
    *effort -= CORRELATION_EFFORT;
    dstc_lagged_sum steps[STEPS];
    float sizes[PLACES];
    recovery->kernels->correlate(steps, first, offset, 4 * format->segment, step, STEPS);
    for (size_t place = 0; place < PLACES; place++) {
        sizes[place] = sqrtf(dstc_norm(coefficient(steps + place)));
        if (sizes[place] > MIN_REPETITION && repeats_sooner(recovery, first + place * step, offset))
            sizes[place] = 0;
    }
    for (size_t place; *effort > 0 && (place = take_peak(sizes)) < PLACES;) {
        const dstc_cf32 *symbol = first + place * step;
        if (try_carriers(recovery, sought, symbol, offset, coefficient(steps + place), burst)) {
            burst->start += symbol - samples;
            return true;
        }
        *effort -= sought == DSTC_SEEK_PREAMBLE ? 1 : POSTAMBLE_EFFORT;
    }
    return false;
}
