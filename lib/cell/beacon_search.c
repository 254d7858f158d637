/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "cell/beacon_search.h"

#include <volk/volk.h>

#include "dsp/fft.h"

enum {
    BLOCK_CHIRPS = 4, /* a block's length: room for both chirps, and nearly two to search */
    OVERLAP = 64      /* samples searched twice, so that a peak at a block's end is seen whole */
};

/* The two peaks' powers together, over that of the filters' noise. The strongest of n noise values
 * is about ln n, which makes 9 for the first search and 6 for the second. */
static const float CANDIDATE_THRESHOLD = 21;

struct dstc_beacon_search {
    size_t chirp, size, hop; /* samples */
    size_t shift;            /* the most by which the two peaks move against each other */
    size_t lead;             /* from a beacon's start to its first chirp */
    double sweep;            /* cycles a sample, for each sample */
    dstc_fft forward, inverse;
    dstc_cf32 *filter[2]; /* the spectra of the rising and the falling chirp */
    double *energy;       /* of the block up to each sample */
    float *power[2];
};

dstc_beacon_search *dstc_beacon_search_create(dstc_pool *pool, const dstc_beacon *beacon)
{
    const size_t sps = beacon->plan->format.layout.settings.sps;
    const size_t chirp = sps * DSTC_CHIRP_CHIPS, size = BLOCK_CHIRPS * chirp;
    const double sweep = 1.0 / (double)(sps * chirp);
    const size_t shift = (size_t)ceil(2 * beacon->plan->carrier_range / sweep);
    dstc_beacon_search *self = DSTC_NEW(pool, dstc_beacon_search, 1);
    if (!self)
        return NULL;
    *self = (dstc_beacon_search){.chirp = chirp,
                                 .size = size,
                                 .hop = size - 2 * chirp - shift - OVERLAP,
                                 .shift = shift,
                                 .lead = sps * beacon->margin,
                                 .sweep = sweep,
                                 .forward = dstc_fft_create(pool, size, DSTC_FORWARD),
                                 .inverse = dstc_fft_create(pool, size, DSTC_INVERSE),
                                 .energy = DSTC_NEW(pool, double, size + 1)};
    for (size_t i = 0; i < 2; i++) {
        self->filter[i] = DSTC_NEW(pool, dstc_cf32, size);
        self->power[i] = DSTC_NEW(pool, float, size);
        if (!dstc_pool_ok(pool))
            return NULL;
        memset(self->forward.in, 0, size * sizeof *self->forward.in);
        memcpy(self->forward.in, dstc_beacon_chirps(beacon) + i * chirp,
               chirp * sizeof *self->forward.in);
        dstc_fft_execute(&self->forward);
        memcpy(self->filter[i], self->forward.out, size * sizeof *self->forward.out);
    }
    return self;
}

size_t dstc_beacon_search_block(const dstc_beacon_search *search)
{
    return search->size;
}

size_t dstc_beacon_search_hop(const dstc_beacon_search *search)
{
    return search->hop;
}

/* Each output counts against the energy under the filter, since a loud burst may precede the
 * beacon, and then against the outputs' mean, since noise need not be white. */
static void match(dstc_beacon_search *self, size_t which)
{
    const size_t count = self->size - self->chirp;
    float *power = self->power[which];
    volk_32fc_x2_multiply_conjugate_32fc(self->inverse.in, self->forward.out, self->filter[which],
                                         self->size);
    dstc_fft_execute(&self->inverse);
    /* Where the block is silent, the FFT's rounding would pass for a signal. */
    const double least = 1e-6 * self->energy[self->size];
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        const double energy = self->energy[i + self->chirp] - self->energy[i];
        power[i] = dstc_norm(self->inverse.out[i]) / (float)(energy + least);
        sum += power[i];
    }
    volk_32f_s32f_multiply_32f(power, power, (float)((double)count / sum), count);
}

static size_t peak_of(const float *power, size_t first, size_t end)
{
    size_t peak = first;
    for (size_t i = first; i < end; i++)
        peak = power[i] > power[peak] ? i : peak;
    return peak;
}

bool dstc_beacon_search_execute(dstc_beacon_search *search, const dstc_cf32 *block,
                                dstc_beacon_candidate *candidate)
{
    const dstc_cf32 offset = dstc_mean(block, search->size);
    for (size_t i = 0; i < search->size; i++) {
        search->forward.in[i] = block[i] - offset;
        search->energy[i + 1] = search->energy[i] + dstc_norm(search->forward.in[i]);
    }
    if (!isnormal((float)search->energy[search->size]))
        return false;
    dstc_fft_execute(&search->forward);
    match(search, 0);
    match(search, 1);
    const size_t rising = peak_of(search->power[0], 0, search->hop + OVERLAP);
    const size_t due = rising + search->chirp;
    const size_t falling = peak_of(search->power[1], due - search->shift, due + search->shift);
    const double moved = ((double)falling - (double)due) / 2;
    candidate->start = lrint((double)rising + moved) - (ptrdiff_t)search->lead;
    candidate->carrier = moved * search->sweep;
    return search->power[0][rising] + search->power[1][falling] > CANDIDATE_THRESHOLD;
}
