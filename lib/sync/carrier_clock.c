/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sync/carrier_clock.h"

#include <volk/volk.h>

#include "frontend/kernels.h"

enum {
    MIN_PREFIXES = 4, /* with fewer, chance matches a prefix to its copy too well */
    PREFIX_SPAN =
        16000,          /* symbols, over which clocks 80 ppm apart move the prefixes by about one */
    VECTOR_SAMPLES = 8, /* that the kernel `correlate` may run past a prefix */
    /* With power at both band edges, the correlation's lobes are one symbol apart. */
    DELAYS_PER_SYMBOL = 4
};

/* The share of the postamble's power that leaks between bins even without noise: -25 dB. */
static const double LEAKAGE = 0.003;
/* The postamble is there above this coherence times the number of bins. Noise gives about 1. */
static const double MIN_COHERENCE = 6;
/* The standard deviation of the number of cycles up to the postamble, above which miscounting them
 * costs more than knowing their fraction gains. */
static const double MAX_CYCLE_DEVIATION = 0.3;
/* How far a sender's carrier, in cycles a burst, and its clock, as a ratio, are taken to wander
 * from one burst to the next. Both are standard deviations, well over those of a crystal, since a
 * relay and a moving channel add their own. */
static const double CARRIER_WANDER = 0.05, CLOCK_WANDER = 3e-7;
static const double OUTLIER_DEVIATIONS = 4; /* from the mean, at which it starts anew */

struct dstc_carrier_clock {
    const dstc_analyser *analyser;
    const dstc_sync_kernels *kernels;
    dstc_cf32 *products, *energies; /* for each place in the prefix */
    dstc_cf32 *expected, *spectrum, *rotated;
    dstc_fft match;     /* the postamble times conj(expected), padded; and that against delay */
    float *frequencies; /* each bin's, in cycles a symbol */
    float *ones;        /* VOLK 2.4 has no complex sum */
};

/* How the postamble differs from what the LTFs predict. */
typedef struct {
    double delay;          /* samples */
    double rotation;       /* cycles, at the carrier */
    double coherence;      /* 0 to 1 */
    double centre, spread; /* mean and variance of frequency, weighted by power */
} difference;

dstc_carrier_clock *dstc_carrier_clock_create(dstc_pool *pool, const dstc_analyser *analyser)
{
    const dstc_format *format = analyser->format;
    const size_t period = format->period;
    const size_t prefix = VECTOR_SAMPLES + DSTC_MAX(format->layout.phase[0].prefixes.length,
                                                    format->layout.phase[1].prefixes.length);
    dstc_carrier_clock *self = DSTC_NEW(pool, dstc_carrier_clock, 1);
    if (!self)
        return NULL;
    *self = (dstc_carrier_clock){analyser,
                                 DSTC_KERNELS(dstc_sync_kernels, dstc_isa_current()),
                                 DSTC_NEW(pool, dstc_cf32, prefix),
                                 DSTC_NEW(pool, dstc_cf32, prefix),
                                 DSTC_NEW(pool, dstc_cf32, period),
                                 DSTC_NEW(pool, dstc_cf32, 3 * period),
                                 DSTC_NEW(pool, dstc_cf32, period),
                                 dstc_fft_create(pool, DELAYS_PER_SYMBOL * period, DSTC_INVERSE),
                                 DSTC_NEW(pool, float, period),
                                 DSTC_NEW(pool, float, period)};
    if (!dstc_pool_ok(pool))
        return NULL;
    for (size_t bin = 0; bin < period; bin++) {
        self->frequencies[bin] = (float)bin / (float)period - 0.5F;
        self->ones[bin] = 1;
    }
    return self;
}

/* The postamble is sought in windows a segment apart, this many to each side. */
static ptrdiff_t side_windows(const dstc_format *format, dstc_phase phase)
{
    return lrint(dstc_drift_limit(format, (double)format->burst[phase].postamble) /
                 (double)format->segment);
}

size_t dstc_carrier_clock_reach(const dstc_format *format, dstc_phase phase)
{
    return format->burst[phase].postamble + format->symbol - format->segment +
           (size_t)side_windows(format, phase) * format->segment;
}

/* One step of a Kalman filter for a value that wanders. */
static void track(dstc_tracked *mean, dstc_tracked measured, double wander)
{
    const double prior = mean->variance + wander * wander, total = prior + measured.variance;
    const double error = measured.value - mean->value;
    if (isinf(prior) || !(fabs(error) <= OUTLIER_DEVIATIONS * sqrt(total)))
        *mean = measured;
    else
        *mean =
            (dstc_tracked){mean->value + error * prior / total, measured.variance * prior / total};
}

/* The mean holds only estimates from before the postamble, so a miscounted cycle is not handed on.
 */
static void use_earlier_carriers(const dstc_format *format, dstc_tracked *mean,
                                 dstc_sync_state *state)
{
    track(mean, (dstc_tracked){state->carrier, state->carrier_variance},
          CARRIER_WANDER / (double)format->burst[state->phase].postamble);
    state->carrier = mean->value;
    state->carrier_variance = mean->variance;
}

/* Late taps of the symbol before spoil the early part of a prefix. So each place in it counts by
 * how well it matches its copy, over all the symbols. */
static void use_prefixes(dstc_carrier_clock *self, const dstc_cf32 *samples,
                         const dstc_prefixes *prefixes, dstc_sync_state *state)
{
    const dstc_format *format = self->analyser->format;
    if (prefixes->count < MIN_PREFIXES)
        return;
    const size_t count =
        DSTC_MIN(prefixes->count, MIN_PREFIXES + format->sps * PREFIX_SPAN / prefixes->period);
    samples +=
        lrint(state->start) + (ptrdiff_t)(format->burst[state->phase].frame + prefixes->first);
    memset(self->products, 0, (prefixes->length + VECTOR_SAMPLES) * sizeof *self->products);
    memset(self->energies, 0, (prefixes->length + VECTOR_SAMPLES) * sizeof *self->energies);
    for (size_t k = 0; k < count; k++)
        self->kernels->correlate(self->products, self->energies, samples + k * prefixes->period,
                                 state->offset, prefixes->lag, prefixes->length);
    dstc_cf32 sum = 0;
    float information = 0;
    const float chance = 1 / (float)count;
    for (size_t j = 0; j < prefixes->length; j++) {
        dstc_cf32 match =
            self->products[j] * (2 / (crealf(self->energies[j]) + cimagf(self->energies[j])));
        float squared = (dstc_norm(match) - chance) / (1 - chance);
        if (!(squared > 0))
            continue;
        float snr = squared / (1.00001F - DSTC_MIN(squared, 1));
        sum += snr * match;
        information += 2 * snr * (float)count;
    }
    const double lag = (double)prefixes->lag, radian = 1 / (2 * M_PI * lag);
    if (information > 0)
        dstc_merge_carrier(state, cargf(sum * dstc_phasor(-state->carrier * lag)) * radian,
                           radian * radian / information);
}

/* Predicts the postamble from the links' responses. Returns the mean time at which those were
 * measured, from the burst's start. Adds up the links and their power. */
static double predict_postamble(dstc_carrier_clock *self, const dstc_sync_state *state,
                                double *links, double *power)
{
    const dstc_format *format = self->analyser->format;
    double moment = 0;
    memset(self->expected, 0, format->period * sizeof *self->expected);
    for (size_t position = 0; position < format->burst[state->phase].transmitters; position++) {
        if (!state->link[position].present || state->link[position].muted)
            continue;
        const double start = (double)dstc_response_start(format, state, position);
        const double middle = (double)state->windows + start + (double)format->symbol / 2;
        const dstc_cf32 fix = dstc_phasor((state->measured_at - state->carrier) * middle);
        const dstc_cf32 *known =
            self->analyser->known[dstc_transmitter(state->phase, position)][DSTC_POSTAMBLE];
        for (size_t bin = 0; bin < format->period; bin++)
            self->expected[bin] += fix * state->response[position][bin] * known[bin];
        moment += state->link[position].power * start;
        *power += state->link[position].power;
        ++*links;
    }
    return moment / *power;
}

/* Newton's method on the phase across the bins, from a delay that is nearly right. */
static difference fit(dstc_carrier_clock *self, const dstc_cf32 *bins, double delay)
{
    const dstc_dsp_kernels *kernels = self->analyser->kernels;
    const size_t period = self->analyser->format->period;
    double energy = 0, first = 0, second = 0;
    for (size_t bin = 0; bin < period; bin++) {
        float power = dstc_norm(self->expected[bin]), frequency = self->frequencies[bin];
        energy += power;
        first += power * frequency;
        second += power * frequency * frequency;
    }
    difference result = {.centre = first / energy};
    result.spread = second / energy - result.centre * result.centre;
    dstc_cf32 sum = 0, moment = 0;
    for (int step = 0; step < 2; step++) {
        kernels->rotate(self->rotated, self->match.in, 0, 1, -delay / 2, delay / (double)period,
                        period);
        volk_32fc_32f_dot_prod_32fc(&sum, self->rotated, self->ones, period);
        volk_32fc_32f_dot_prod_32fc(&moment, self->rotated, self->frequencies, period);
        double change = -cimag((double complex)moment / sum) / (2 * M_PI * result.spread);
        change = fabs(change) < 1.0 / DELAYS_PER_SYMBOL ? change
                                                        : copysign(1.0 / DELAYS_PER_SYMBOL, change);
        delay += change;
        result.rotation = cargf(sum) / (2 * M_PI) + change * result.centre;
    }
    result.delay = delay * (double)self->analyser->format->sps;
    result.coherence = (double)cabsf(sum) * cabsf(sum) / (energy * kernels->energy(bins, period));
    return result;
}

/* In symbols, the delay within `reach` of them at which the postamble best matches. */
static double rough_delay(dstc_carrier_clock *self, const dstc_cf32 *bins, double reach)
{
    const size_t period = self->analyser->format->period;
    const ptrdiff_t last = (ptrdiff_t)ceil(DELAYS_PER_SYMBOL * reach),
                    mask = DELAYS_PER_SYMBOL * (ptrdiff_t)period - 1;
    volk_32fc_x2_multiply_conjugate_32fc(self->match.in, bins, self->expected, period);
    dstc_fft_execute(&self->match);
    ptrdiff_t peak = 0;
    for (ptrdiff_t d = -last; d <= last; d++)
        if (dstc_norm(self->match.out[d & mask]) > dstc_norm(self->match.out[peak & mask]))
            peak = d;
    return (double)peak / DELAYS_PER_SYMBOL;
}

static difference compare_postamble(dstc_carrier_clock *self, const dstc_cf32 *samples,
                                    const dstc_sync_state *state)
{
    const dstc_format *format = self->analyser->format;
    const ptrdiff_t side = side_windows(format, state->phase);
    const size_t postamble = format->burst[state->phase].postamble;
    const double reach =
        fmin((double)format->period / 8 + 1,
             1.5 * dstc_drift_limit(format, (double)postamble) / (double)format->sps);
    difference best = {0};
    for (ptrdiff_t window = -side; window <= side; window++) {
        const ptrdiff_t shift = window * (ptrdiff_t)format->segment;
        const dstc_cf32 *bins =
            dstc_analyse(self->analyser, samples, state->windows + (ptrdiff_t)postamble + shift,
                         state, self->spectrum);
        difference found = fit(self, bins, rough_delay(self, bins, reach));
        found.delay += (double)shift;
        if (found.coherence > best.coherence)
            best = found;
    }
    return best;
}

static bool use_postamble(dstc_carrier_clock *estimator, const dstc_cf32 *samples,
                          dstc_tracked *usual_step, dstc_sync_state *state)
{
    const dstc_format *format = estimator->analyser->format;
    double links = 0, power = 0;
    const double measured = predict_postamble(estimator, state, &links, &power);
    const double distance = (double)format->burst[state->phase].postamble - measured;
    const difference found = compare_postamble(estimator, samples, state);
    /* Power in one bin alone, as from a tone, has no spread and tells no delay. */
    if (!(found.coherence * (double)format->used > MIN_COHERENCE && found.spread > 0))
        return false;

    /* Noise is independent from bin to bin. What it cannot explain is a channel that has changed,
     * and that has only a few degrees of freedom. */
    const double boost = format->solo_boost[state->phase], noise = state->noise / power;
    const double explained =
        2 * ((1 + noise) * (1 + links * noise / (boost * boost)) - 1) + LEAKAGE;
    const double scatter = fmax(1 / found.coherence - 1, 1e-6);
    const double phase_variance =
        (fmin(scatter, explained) / (double)format->used + fmax(0, scatter - explained) / 3) /
        (2 * 4 * M_PI * M_PI);

    const double limit = dstc_drift_limit(format, distance), prior = limit * limit / 3;
    const double delay_variance =
        phase_variance / found.spread * (double)(format->sps * format->sps);
    dstc_tracked drift = {fmax(-1.5 * limit, fmin(1.5 * limit, found.delay)), delay_variance};
    if (dstc_has_signal_field(format)) {
        track(usual_step,
              (dstc_tracked){1 + drift.value / distance, drift.variance / (distance * distance)},
              CLOCK_WANDER);
        drift = (dstc_tracked){(usual_step->value - 1) * distance,
                               usual_step->variance * distance * distance};
    }
    state->step = 1 + drift.value * prior / (prior + drift.variance) / distance;
    state->start -= (measured + (double)format->symbol) * (state->step - 1);

    if (sqrt(state->carrier_variance) * distance < MAX_CYCLE_DEVIATION)
        dstc_merge_carrier(state, remainder(found.rotation, 1) / distance,
                           phase_variance * (1 + found.centre * found.centre / found.spread) /
                               (distance * distance));
    return true;
}

bool dstc_estimate_carrier_clock(dstc_carrier_clock *estimator, const dstc_cf32 *samples,
                                 const dstc_phase_layout *frame, dstc_sender_memory *sender,
                                 dstc_sync_state *state)
{
    const dstc_format *format = estimator->analyser->format;
    const bool found_by_postamble = state->link[0].usable == DSTC_USE_POSTAMBLE;
    state->step = sender->step.value;
    if (found_by_postamble)
        state->start -= (double)format->burst[state->phase].postamble * (state->step - 1);
    if (frame)
        use_prefixes(estimator, samples, &frame->prefixes, state);
    if (dstc_has_signal_field(format))
        use_earlier_carriers(format, &sender->carrier, state);
    const bool has_postamble =
        found_by_postamble || (frame && use_postamble(estimator, samples, &sender->step, state));
    if (!dstc_has_signal_field(format))
        sender->step.value = state->step;
    return has_postamble;
}
