/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "cell/clock.h"

enum { MOST_PERIODS_APART = 8 }; /* of the two beacons that give the first lock */

/* Two beacons have the same carrier if they differ by less than this, in cycles over both chirps.
 * The weakest that the search finds errs by 0.1 rms. */
static const double SAME_CARRIER = 0.75;

/* The variance of a beacon's time, in square chips, is the first over its strength plus the second.
 * Both were fitted to simulated beacons on one path. */
static const double TIMING_NOISE = 0.4, TIMING_FLOOR = 0.002;

/* An older beacon's weight in the carrier, over the next one's. Crystals drift as they warm up. */
static const double CARRIER_MEMORY = 0.7;

void dstc_cell_clock_start(dstc_cell_clock *clock, const dstc_cell_plan *plan, int64_t time)
{
    *clock = (dstc_cell_clock){.plan = plan, .start = {time, 0}, .step = 1};
}

dstc_instant dstc_cell_time(const dstc_cell_clock *clock, int64_t period, double offset)
{
    const int64_t nominal = (period - clock->period) * clock->plan->period;
    const double rest =
        clock->start.fraction + (double)nominal * (clock->step - 1) + offset * clock->step;
    return (dstc_instant){clock->start.whole + nominal + llrint(rest), rest - rint(rest)};
}

static double between(dstc_instant earlier, dstc_instant later)
{
    return (double)(later.whole - earlier.whole) + later.fraction - earlier.fraction;
}

/* Fading moves the middle of several paths from one beacon to the next. */
static double timing_weight(const dstc_settings *settings, const dstc_sighting *sighting)
{
    const double taps = settings->taps;
    return 1 / (TIMING_NOISE / sighting->strength + TIMING_FLOOR + (taps * taps - 1) / (12 * taps));
}

/* Weighted least squares, of each beacon's lateness against its period. */
static void fit(dstc_cell_clock *self)
{
    const dstc_cell_plan *plan = self->plan;
    const dstc_sighting *latest = &self->sighting[0];
    double sum = 0, x_sum = 0, y_sum = 0, xx_sum = 0, xy_sum = 0;
    double carrier = 0, carrier_weight = 0, memory = 1;
    for (const dstc_sighting *each = latest; each < latest + self->count; each++) {
        const double weight = timing_weight(&plan->format.layout.settings, each);
        const double x = (double)((each->period - latest->period) * plan->period);
        const double y = between(latest->start, each->start) - x;
        sum += weight;
        x_sum += weight * x;
        y_sum += weight * y;
        xx_sum += weight * x * x;
        xy_sum += weight * x * y;
        carrier += memory * each->strength * each->carrier;
        carrier_weight += memory * each->strength;
        memory *= CARRIER_MEMORY;
    }
    const double slope = (sum * xy_sum - x_sum * y_sum) / (sum * xx_sum - x_sum * x_sum);
    const double limit = 3e-6 * plan->format.layout.settings.ppm;
    self->step = 1 + fmax(-limit, fmin(limit, slope));
    self->period = latest->period;
    self->start = latest->start;
    self->start.fraction +=
        (y_sum - (self->step - 1) * x_sum) / sum - (double)plan->beacon.start * self->step;
    self->carrier = carrier / carrier_weight;
}

static void remember(dstc_cell_clock *self, dstc_sighting sighting)
{
    self->count = DSTC_MIN(self->count + 1, DSTC_SIGHTINGS);
    memmove(self->sighting + 1, self->sighting, (self->count - 1) * sizeof sighting);
    self->sighting[0] = sighting;
}

bool dstc_cell_clock_acquire(dstc_cell_clock *clock, dstc_sighting sighting)
{
    const dstc_settings *settings = &clock->plan->format.layout.settings;
    const double period = (double)clock->plan->period;
    sighting.period = 0;
    for (size_t i = 0; i < clock->count; i++) {
        dstc_sighting earlier = clock->sighting[i];
        const double apart = between(earlier.start, sighting.start), periods = rint(apart / period);
        const double tolerance =
            3e-6 * settings->ppm * apart + settings->sps * (settings->taps + 1);
        const double cycles =
            (sighting.carrier - earlier.carrier) * 2 * settings->sps * DSTC_CHIRP_CHIPS;
        if (periods < 1 || periods > MOST_PERIODS_APART ||
            fabs(apart - periods * period) > tolerance || fabs(cycles) > SAME_CARRIER)
            continue;
        earlier.period = -(int64_t)periods;
        clock->count = 0;
        remember(clock, earlier);
        dstc_cell_clock_track(clock, sighting);
        return true;
    }
    remember(clock, sighting);
    return false;
}

void dstc_cell_clock_track(dstc_cell_clock *clock, dstc_sighting sighting)
{
    remember(clock, sighting);
    fit(clock);
}
