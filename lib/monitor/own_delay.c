/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "monitor/own_delay.h"

#include <volk/volk.h>

enum {
    /* Samples. The slowest radio that we know, a B210 at 32 MS/s, sends 160 late. */
    MOST_EARLY = 64,
    MOST_LATE = 448,
    LAGS = MOST_EARLY + MOST_LATE + 1,
    PATTERN = 1024,  /* samples that are compared, which gain 30 dB */
    MEAN_LENGTH = 8, /* measurements */
    REST = 1 << 20   /* samples between measurements, once the mean is full */
};

/* The peak over the mean of all lags. Noise reaches it at one of them about once in 10^6 tries, and
 * a clean burst gives 200 or more. */
static const float DETECTION_THRESHOLD = 20;

static const double AGREEMENT = 1; /* samples between two measurements of one delay */

struct dstc_own_delay {
    dstc_cf32 pattern[PATTERN], heard[PATTERN + LAGS];
    size_t length; /* of the pattern; 0 while no burst is awaited */
    size_t filled; /* of `heard` */
    int64_t first; /* the time of heard[0] */
    int64_t next;  /* the time of the sample that should come next */
    double latest; /* measurement */
    double mean;
    unsigned count; /* of measurements in the mean */
};

dstc_own_delay *dstc_own_delay_create(dstc_pool *pool)
{
    dstc_own_delay *self = DSTC_NEW(pool, dstc_own_delay, 1);
    if (self)
        self->latest = self->mean = NAN;
    return self;
}

void dstc_own_delay_expect(dstc_own_delay *monitor, const dstc_burst *burst, size_t from)
{
    const int64_t first = burst->time + (int64_t)from - MOST_EARLY;
    const bool rests = monitor->count == MEAN_LENGTH && llabs(first - monitor->first) < REST;
    if (monitor->length || rests || from >= burst->length)
        return;
    monitor->length = DSTC_MIN(PATTERN, burst->length - from);
    monitor->filled = 0;
    monitor->first = first;
    memcpy(monitor->pattern, burst->samples + from, monitor->length * sizeof *burst->samples);
}

/* NAN if the burst was not heard. */
static double measure(dstc_own_delay *self)
{
    const size_t count = self->length + LAGS - 1;
    const dstc_cf32 offset = dstc_mean(self->heard, count);
    for (size_t i = 0; i < count; i++)
        self->heard[i] -= offset;
    float size[LAGS], mean_power = 0;
    size_t peak = 0;
    for (size_t lag = 0; lag < LAGS; lag++) {
        dstc_cf32 sum;
        volk_32fc_x2_conjugate_dot_prod_32fc(&sum, self->heard + lag, self->pattern, self->length);
        size[lag] = cabsf(sum);
        mean_power += dstc_norm(sum) / LAGS;
        peak = size[lag] > size[peak] ? lag : peak;
    }
    if (peak == 0 || peak == LAGS - 1 ||
        !(size[peak] * size[peak] > DETECTION_THRESHOLD * mean_power))
        return NAN;
    const float before = size[peak - 1], after = size[peak + 1];
    return (double)peak - MOST_EARLY + (after - before) / (2 * (2 * size[peak] - before - after));
}

static void update(dstc_own_delay *self, double delay)
{
    if (isnan(delay))
        return;
    if (fabs(delay - self->mean) < AGREEMENT) {
        self->count = DSTC_MIN(self->count + 1, MEAN_LENGTH);
        self->mean += (delay - self->mean) / self->count;
    } else if (fabs(delay - self->latest) < AGREEMENT) {
        self->count = 2;
        self->mean = (delay + self->latest) / 2;
    }
    self->latest = delay;
}

void dstc_own_delay_hear(dstc_own_delay *monitor, const dstc_cf32 *samples, size_t count,
                         int64_t time)
{
    const int64_t ahead = monitor->first + (int64_t)monitor->filled - time;
    if (ahead < 0 || time != monitor->next) /* the stream has jumped */
        monitor->length = 0;
    monitor->next = time + (int64_t)count;
    if (!monitor->length || ahead >= (int64_t)count)
        return;
    const size_t needed = monitor->length + LAGS - 1;
    const size_t taken = DSTC_MIN(count - (size_t)ahead, needed - monitor->filled);
    memcpy(monitor->heard + monitor->filled, samples + ahead, taken * sizeof *samples);
    monitor->filled += taken;
    if (monitor->filled < needed)
        return;
    update(monitor, measure(monitor));
    monitor->length = 0;
}

double dstc_own_delay_samples(const dstc_own_delay *monitor)
{
    return monitor->mean;
}
