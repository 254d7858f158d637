/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "cell/beacon_reader.h"

#include <volk/volk.h>

#include "dsp/kernels.h"

enum {
    /* The chirps are correlated in segments, which are then added for each trial carrier. That
     * loses under 1 dB up to 8 cycles of error over both chirps. */
    SEGMENTS = 32,
    MOST_CYCLES = 8,
    STEPS_PER_CYCLE = 4, /* of the trial carriers */
    /* Chips by which the time may be off besides the delay spread: five periods without a beacon,
     * after a clock estimate from only two weak ones. */
    TIMING_CHIPS = 8
};

/* A delay holds a path if its power is this much over the noise, which that reaches once in 400,
 * and this share of the strongest path's, which is above a chirp's first side lobe. */
static const float PATH_THRESHOLD = 6, LEAST_PATH_SHARE = 0.06F;

struct dstc_beacon_reader {
    dstc_beacon *beacon;
    const dstc_dsp_kernels *kernels;
    size_t sps, reach, delays;
    size_t known;      /* samples in both chirps */
    int search_cycles; /* the search may pair different paths, each a cycle for a chip between */
    dstc_cf32 *samples, *chips;
    dstc_cf32 *partial; /* by delay and segment */
    float *power;       /* by delay */
    float *soft;
    dstc_cf32 offset; /* DC, at the latest measure */
    size_t peak;      /* and its strongest delay */
};

dstc_beacon_reader *dstc_beacon_reader_create(dstc_pool *pool, dstc_beacon *beacon)
{
    const dstc_settings *settings = &beacon->plan->format.layout.settings;
    const size_t reach = settings->sps * (TIMING_CHIPS + 2 * (size_t)settings->taps);
    const size_t delays = 2 * reach + 1, length = beacon->plan->beacon.length + 4 * reach;
    dstc_beacon_reader *self = DSTC_NEW(pool, dstc_beacon_reader, 1);
    if (self)
        *self = (dstc_beacon_reader){.beacon = beacon,
                                     .kernels = DSTC_KERNELS(dstc_dsp_kernels, dstc_isa_current()),
                                     .sps = settings->sps,
                                     .reach = reach,
                                     .delays = delays,
                                     .known = 2 * settings->sps * (size_t)DSTC_CHIRP_CHIPS,
                                     .search_cycles = DSTC_MIN(1 + settings->taps, MOST_CYCLES),
                                     .samples = DSTC_NEW(pool, dstc_cf32, length),
                                     .chips = DSTC_NEW(pool, dstc_cf32, length),
                                     .partial = DSTC_NEW(pool, dstc_cf32, (delays * SEGMENTS)),
                                     .power = DSTC_NEW(pool, float, delays),
                                     .soft = DSTC_NEW(pool, float, beacon->coded_bits)};
    return self;
}

size_t dstc_beacon_reader_reach(const dstc_beacon_reader *reader)
{
    return 2 * reader->reach;
}

static dstc_cf32 correlation(const dstc_cf32 *samples, const dstc_cf32 *known, size_t count)
{
    dstc_cf32 sum;
    volk_32fc_x2_conjugate_dot_prod_32fc(&sum, samples, known, count);
    return sum;
}

/* Fills `power` for a carrier that is `cycles` higher over both chirps, in units of `noise`.
 * Returns the power that stands out. */
static float add_segments(dstc_beacon_reader *self, double cycles, float noise)
{
    dstc_cf32 turns[SEGMENTS];
    for (size_t segment = 0; segment < SEGMENTS; segment++)
        turns[segment] = dstc_phasor(cycles * (double)segment / SEGMENTS);
    float total = 0;
    self->peak = 0;
    for (size_t delay = 0; delay < self->delays; delay++) {
        self->power[delay] =
            dstc_norm(correlation(self->partial + delay * SEGMENTS, turns, SEGMENTS)) / noise;
        total += fmaxf(0, self->power[delay] - PATH_THRESHOLD);
        self->peak = self->power[delay] > self->power[self->peak] ? delay : self->peak;
    }
    return total;
}

static double best_cycles(dstc_beacon_reader *self, int reach, float noise)
{
    double best = 0;
    float highest = 0;
    for (int step = -reach * STEPS_PER_CYCLE; step <= reach * STEPS_PER_CYCLE; step++) {
        const float total = add_segments(self, (double)step / STEPS_PER_CYCLE, noise);
        if (total > highest) {
            highest = total;
            best = (double)step / STEPS_PER_CYCLE;
        }
    }
    /* Twice, through a parabola: the second, finer one takes out the first one's bias. */
    for (int divisor = STEPS_PER_CYCLE; divisor <= 4 * STEPS_PER_CYCLE; divisor *= 4) {
        const double step = 1.0 / divisor;
        const double below = add_segments(self, best - step, noise);
        const double above = add_segments(self, best + step, noise);
        const double curvature = 2 * add_segments(self, best, noise) - below - above;
        if (curvature > 0)
            best += step * fmax(-1, fmin(1, (above - below) / (2 * curvature)));
    }
    return best;
}

dstc_beacon_measure dstc_measure_beacon(dstc_beacon_reader *reader, const dstc_cf32 *samples,
                                        double carrier, bool is_tracked)
{
    const dstc_beacon *beacon = reader->beacon;
    const dstc_cf32 *first = samples + reader->sps * beacon->margin - reader->reach;
    const size_t count = reader->known + 2 * reader->reach, chips = count / reader->sps;
    const size_t segment = reader->known / SEGMENTS;
    reader->offset = dstc_mean(first, count);
    reader->kernels->rotate(reader->samples, first, reader->offset, 1, 0, -carrier, count);
    for (size_t delay = 0; delay < reader->delays; delay++)
        for (size_t i = 0; i < SEGMENTS; i++)
            reader->partial[delay * SEGMENTS + i] =
                correlation(reader->samples + delay + i * segment,
                            dstc_beacon_chirps(beacon) + i * segment, segment);

    /* All that lies in the band counts as noise, the beacon too: it is usually far the smaller. */
    dstc_pulse_match(beacon->pulse, reader->samples, reader->chips, chips, false);
    const float noise = reader->kernels->energy(reader->chips, chips) / (float)chips *
                        (float)(reader->sps * reader->known);
    if (!isnormal(noise))
        return (dstc_beacon_measure){.carrier = carrier};
    const double cycles = best_cycles(reader, is_tracked ? 1 : reader->search_cycles, noise);
    add_segments(reader, cycles, noise);

    const float strength = reader->power[reader->peak];
    const float least = fminf(fmaxf(PATH_THRESHOLD, LEAST_PATH_SHARE * strength), strength / 2);
    double total = 0, moment = 0, whole = 0;
    for (size_t delay = 0; delay < reader->delays; delay++) {
        const double excess = fmax(0, reader->power[delay] - least);
        total += excess;
        moment += excess * (double)delay;
        whole += excess > 0 ? reader->power[delay] : 0;
    }
    const double share = fmin(whole / (double)reader->known, 0.999);
    return (dstc_beacon_measure){.delay = total > 0 ? moment / total - (double)reader->reach : 0,
                                 .carrier = carrier + cycles / (double)reader->known,
                                 .strength = strength,
                                 .snr = (float)(share / (1 - share))};
}

/* A RAKE over the paths that lie whole chips from the strongest. */
bool dstc_read_beacon(dstc_beacon_reader *reader, const dstc_cf32 *samples, double carrier,
                      dstc_beacon_message *message)
{
    dstc_beacon *beacon = reader->beacon;
    const size_t first_delay = reader->peak % reader->sps;
    const size_t chips = beacon->length + 2 * reader->reach / reader->sps;
    reader->kernels->rotate(reader->samples, samples - reader->reach + first_delay, reader->offset,
                            1, 0, -carrier, reader->sps * chips);
    dstc_pulse_match(beacon->pulse, reader->samples, reader->chips, chips, false);
    memset(reader->soft, 0, beacon->coded_bits * sizeof *reader->soft);
    const float least = fmaxf(PATH_THRESHOLD, LEAST_PATH_SHARE * reader->power[reader->peak]);
    const dstc_cf32 *known = beacon->chips + beacon->margin;
    for (size_t delay = first_delay; delay < reader->delays; delay += reader->sps) {
        if (!(reader->power[delay] > least))
            continue;
        const dstc_cf32 *heard = reader->chips + beacon->margin + delay / reader->sps;
        const dstc_cf32 gain = correlation(heard, known, 2 * DSTC_CHIRP_CHIPS);
        for (size_t bit = 0; bit < beacon->coded_bits; bit++) {
            const size_t place = 2 * DSTC_CHIRP_CHIPS + bit * DSTC_MESSAGE_SPREADING;
            reader->soft[bit] += crealf(
                conjf(gain) * correlation(heard + place, known + place, DSTC_MESSAGE_SPREADING));
        }
    }
    return dstc_beacon_decode(beacon, reader->soft, message);
}
