/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sync/stf_search.h"

#include <volk/volk.h>

#include "sync/significance.h"

enum {
    WINDOW = DSTC_STF_WINDOW,
    /* Segments off the DC offset, in a row, that show it to have stepped. An STF can look like DC,
     * but not for this long. */
    OFFSET_STEP_SEGMENTS = DSTC_STF_SEGMENTS + 5,
    CARRIERS = 64 /* that the coherent search tries, over one cycle a segment */
};

/* Significances (sync/significance.h) for each segment. The lagged products make a candidate above
 * the first. In a coherent search they need only the second, which noise passes in an eighth of the
 * segments. The coherent sum is timed finely above the third, and makes a candidate above the
 * fourth, as noise does about once in 50,000 samples. */
static const float LAGGED_THRESHOLD = 10, PRESELECTION_THRESHOLD = 2;
static const float TIMING_THRESHOLD = 5, COHERENT_THRESHOLD = 9;
/* Squared correlations between neighbouring segments. While the search is strict, an STF must reach
 * the first, as it does from an SNR of about 2 dB, and what follows it must stay under the second.
 * That rules out narrowband signals, which stay correlated. */
static const float STRICT_STF_CORRELATION = 0.2F, NARROWBAND_CORRELATION = 0.3F;
/* The mean square of an STF's segment energies over their squared mean; a few pulses exceed it. */
static const float MAX_UNEVENNESS = 1.15F;
/* Power before over power after, at the end of interference that is strong enough to hide an STF.
 */
static const float STEEP_FALL = 3;
static const double OFFSET_MEMORY = 1 - 1.0 / 256; /* the old estimate's weight, for each segment */
/* Cycles a segment: the error of the parabola through three carriers, as a standard deviation. */
static const double INTERPOLATION_ERROR = 5e-4;

void dstc_stf_search_init(dstc_stf_search *search, dstc_pool *pool, const dstc_format *format)
{
    const bool coherent = dstc_has_signal_field(format);
    *search =
        (dstc_stf_search){.kernels = DSTC_KERNELS(dstc_stf_kernels, dstc_isa_current()),
                          .dsp = DSTC_KERNELS(dstc_dsp_kernels, dstc_isa_current()),
                          .segment = format->segment,
                          .threshold = (coherent ? PRESELECTION_THRESHOLD : LAGGED_THRESHOLD) /
                                       (float)(WINDOW * format->segment)};
    if (coherent) {
        search->aligned = DSTC_NEW(pool, dstc_cf32, (DSTC_STF_SEGMENTS * format->segment));
        search->to_carriers = dstc_fft_create(pool, CARRIERS, DSTC_FORWARD);
    }
}

void dstc_stf_search_forget_offset(dstc_stf_search *search)
{
    search->offset_sum = search->offset_weight = 0;
    search->offset_misses = 0;
}

void dstc_stf_search_restart(dstc_stf_search *search, int64_t time)
{
    search->next = time;
    search->measured = 0;
    search->best_strength = search->best_lagged = 0;
}

void dstc_stf_search_forget_falls(dstc_stf_search *search, int64_t time)
{
    search->falls = 0;
    search->last_fall = time;
}

int64_t dstc_stf_search_horizon(const dstc_stf_search *search)
{
    const int64_t stf =
        search->best_strength > 0
            ? search->best.time
            : search->next - (int64_t)(DSTC_MIN(search->measured, WINDOW) * search->segment);
    return search->falls > 0 ? DSTC_MIN(stf, search->fall[0]) : stf;
}

dstc_cf32 dstc_stf_search_offset(const dstc_stf_search *search)
{
    return search->offset_weight > 0 ? (dstc_cf32)(search->offset_sum / search->offset_weight) : 0;
}

/* Each segment's mean counts by one over its variance, so the quiet between bursts decides. An
 * offset that has stepped is learnt anew. */
static void follow_offset(dstc_stf_search *search, size_t count)
{
    const double share = 1 / (double)search->segment;
    double complex sum = search->offset_sum;
    double weight = search->offset_weight;
    unsigned misses = search->offset_misses;
    for (size_t s = 0; s < count; s++) {
        const double variance = search->batch.energy[WINDOW + s] * share + 1e-18;
        if (isnan(variance))
            continue;
        const double complex mean = search->batch.mean[s], error = mean * weight - sum;
        const double squared = creal(error) * creal(error) + cimag(error) * cimag(error);
        misses = squared > variance * weight * weight ? misses + 1 : 0;
        if (misses > OFFSET_STEP_SEGMENTS)
            sum = weight = 0;
        const double trust = 1 / variance;
        weight = OFFSET_MEMORY * weight + trust;
        sum = OFFSET_MEMORY * sum + trust * mean;
    }
    /* In a long silence the sum would sink to subnormal numbers, which are slow. */
    search->offset_sum = fabs(creal(sum)) + fabs(cimag(sum)) > 1e-100 ? sum : 0;
    search->offset_weight = weight;
    search->offset_misses = misses;
}

/* Notes each place where the energy has fallen steeply, from one pair of segments to the next. */
static void watch_for_fall(dstc_stf_search *search, const float *latest)
{
    const float before = latest[-3] + latest[-2], after = latest[-1] + latest[0];
    const int64_t time = search->next - 2 * (int64_t)search->segment;
    if (before <= STEEP_FALL * after || !(after > 0) || time <= search->last_fall)
        return;
    const bool same = search->falls > 0 && time - search->last_fall <= 2 * (int64_t)search->segment;
    if (!same && search->falls < DSTC_MAX_FALLS)
        search->falls++;
    search->fall[search->falls - 1] = search->last_fall = time;
}

/* An STF has the same energy in each segment, as a few pulses do not. */
static bool is_level(const float *window, float energy)
{
    float squares = 0;
    for (size_t s = 0; s < WINDOW; s++)
        squares += window[s] * window[s];
    return WINDOW * squares < MAX_UNEVENNESS * energy * energy;
}

/* Fills `aligned` with the window at `first`, less each segment's mean and sign. */
static void align(const dstc_stf_search *search, const dstc_cf32 *first)
{
    const size_t length = search->segment;
    for (size_t s = 0; s < DSTC_STF_SEGMENTS; s++, first += length) {
        const float sign = dstc_stf_sign(s);
        dstc_cf32 mean = 0, *to = search->aligned + s * length;
        for (size_t m = 0; m < length; m++)
            mean += first[m];
        mean /= (float)length;
        for (size_t m = 0; m < length; m++)
            to[m] = sign * (first[m] - mean);
    }
}

typedef struct {
    float energy, significance; /* of what repeats in all segments */
    double carrier, carrier_variance;
} coherent_sum;

/* For the window at `first`, at the best carrier. Against the carrier, the energy that repeats is
 * the Fourier transform of the correlations at whole segments. The carrier's variance is the bound
 * of Rife and Boorstyn, "Single Tone Parameter Estimation from Discrete-Time Observations". */
static coherent_sum add_coherently(const dstc_stf_search *search, const dstc_cf32 *first)
{
    enum { N = DSTC_STF_SEGMENTS };
    const size_t length = search->segment;
    align(search, first);
    const float energy = search->dsp->energy(search->aligned, N * length);
    for (size_t lag = 1; lag < N; lag++)
        volk_32fc_x2_conjugate_dot_prod_32fc(search->to_carriers.in + lag,
                                             search->aligned + lag * length, search->aligned,
                                             (N - lag) * length);
    dstc_fft_execute(&search->to_carriers);
    const dstc_cf32 *sums = search->to_carriers.out;
    size_t peak = 0;
    for (size_t c = 1; c < CARRIERS; c++)
        peak = crealf(sums[c]) > crealf(sums[peak]) ? c : peak;
    const float top = crealf(sums[peak]), share = (1 + 2 * top / energy) / N;
    const float significance = dstc_significance(share, 1.0F / N, (float)(N * (length - 1)));
    if (!(significance >= TIMING_THRESHOLD))
        return (coherent_sum){0};
    const float below = top - crealf(sums[(peak + CARRIERS - 1) % CARRIERS]);
    const float above = top - crealf(sums[(peak + 1) % CARRIERS]);
    const double cycles = ((double)peak + (below - above) / (2 * (below + above))) / CARRIERS;
    const double inverse_snr = N * fmax(0, 1 - share) / (N * share - 1);
    const double variance = 6 * inverse_snr * (1 + inverse_snr / N) /
                            (4 * M_PI * M_PI * (double)length * N * (N * N - 1));
    return (coherent_sum){
        isfinite(cycles) ? share * energy : 0, significance, remainder(cycles, 1) / (double)length,
        (variance + INTERPOLATION_ERROR * INTERPOLATION_ERROR) / (double)(length * length)};
}

/* Returns the strength of the window at `first` as an STF, or 0 if noise could explain it. An STF
 * that starts halfway between two windows loses half its energy in both, so this also tries a third
 * of a segment to each side. */
static float judge_coherently(const dstc_stf_search *search, const dstc_cf32 *first,
                              dstc_candidate *candidate)
{
    coherent_sum best = add_coherently(search, first);
    if (best.energy <= search->best_strength / 2)
        return 0;
    const int64_t time = candidate->time, third = (int64_t)search->segment / 3;
    for (int64_t shift = -third; shift <= third; shift += 2 * third) {
        const coherent_sum shifted = add_coherently(search, first + shift);
        if (shifted.energy > best.energy) {
            best = shifted;
            candidate->time = time + shift;
        }
    }
    candidate->carrier = best.carrier;
    candidate->carrier_variance = best.carrier_variance;
    return best.significance >= COHERENT_THRESHOLD ? best.energy : 0;
}

/* Judges the window that ends with segment `s` of the batch, whose samples start at `first`. */
static void watch_for_stf(dstc_stf_search *search, size_t s, const dstc_cf32 *first)
{
    const dstc_segments *batch = &search->batch;
    const float lagged = dstc_norm(batch->window_sum[s]), energy = batch->window_energy[s];
    const float rival = search->aligned ? search->best_lagged / 2 : search->best_lagged;
    if (!(lagged > search->threshold * energy * energy && lagged > rival))
        return;
    if (search->strict && !(lagged > STRICT_STF_CORRELATION * energy * energy &&
                            is_level(batch->energy + s + 1, energy)))
        return;
    const double segment = (double)search->segment;
    dstc_candidate candidate = {DSTC_FOUND_STF, search->next - (int64_t)(WINDOW * search->segment),
                                cargf(batch->window_sum[s]) / (2 * M_PI * segment), INFINITY};
    const float strength = search->aligned ? judge_coherently(search, first, &candidate) : lagged;
    if (!(strength > search->best_strength))
        return;
    search->best_strength = strength;
    search->best_lagged = lagged;
    search->best = candidate;
}

/* True if the four segments up to `last`, where a candidate's LTF should be, still resemble each
 * other. */
static bool stays_narrow(const dstc_segments *batch, size_t last)
{
    float lagged = 0, energy = 0;
    for (size_t s = WINDOW + last - 3; s <= WINDOW + last; s++) {
        lagged += dstc_norm(batch->lagged[s - 1]);
        energy += batch->energy[s - 1] * batch->energy[s];
    }
    return !(lagged < NARROWBAND_CORRELATION * energy);
}

/* Moves on by segment `s` of the batch that starts at `samples`. True if that gives a candidate. */
static bool take(dstc_stf_search *search, const dstc_cf32 *samples, size_t s,
                 dstc_candidate *candidate)
{
    const int64_t length = (int64_t)search->segment;
    search->next += length;
    search->measured++;
    if (search->measured >= 4)
        watch_for_fall(search, search->batch.energy + WINDOW + s);
    if (search->measured >= WINDOW)
        watch_for_stf(search, s, samples + ((int64_t)s + 1 - WINDOW) * length);

    /* The sum has a side lobe half an STF before its peak. */
    const int64_t settled = (WINDOW + DSTC_STF_HALF + 1) * length;
    const bool found = search->best_strength > 0 && search->next - search->best.time >= settled;
    if (found && search->strict && stays_narrow(&search->batch, s)) {
        search->best_strength = search->best_lagged = 0;
    } else if (found) {
        *candidate = search->best;
        return true;
    }
    if (search->falls == 0 || search->next - search->fall[0] < DSTC_RECOVERY_AFTER * length)
        return false;
    *candidate = (dstc_candidate){DSTC_FOUND_INTERFERENCE_END, search->fall[0], 0, INFINITY};
    memmove(search->fall, search->fall + 1, --search->falls * sizeof *search->fall);
    return true;
}

bool dstc_stf_search_scan(dstc_stf_search *search, const dstc_cf32 *samples, int64_t end,
                          dstc_candidate *candidate)
{
    const int64_t length = (int64_t)search->segment;
    dstc_segments *batch = &search->batch;
    const int64_t ahead = search->aligned ? 2 : 1; /* segments read after the one that is judged */
    bool found = false;
    while (!found && end - search->next >= (1 + ahead) * length) {
        const size_t count =
            (size_t)DSTC_MIN(DSTC_STF_BATCH, (end - search->next) / length - ahead);
        search->kernels->measure(batch, samples, search->segment, count);
        size_t taken = 0;
        while (!found && taken < count)
            found = take(search, samples, taken++, candidate);
        follow_offset(search, taken);
        memmove(batch->lagged, batch->lagged + taken, WINDOW * sizeof *batch->lagged);
        memmove(batch->energy, batch->energy + taken, WINDOW * sizeof *batch->energy);
        samples += taken * search->segment;
    }
    return found;
}
