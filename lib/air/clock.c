/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "air/clock.h"

#include <limits.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "air/sleep.h"

/* How long a barrier may stop the clock before others check that its process still exists. */
static const double LIVENESS_CHECK_SECONDS = 0.05;

/* The seconds that the clock makes up after a barrier has stopped it. A host's scheduler holds a
 * thread up for a few milliseconds now and then, and that should not slow the medium. */
static const double CATCH_UP_SECONDS = 0.01;

static double raise_to(_Atomic double *shared, double value)
{
    double old = *shared;
    while (old < value && !atomic_compare_exchange_weak(shared, &old, value)) {
    }
    return fmax(old, value);
}

static double earliest_barrier(const dstc_shared_medium *medium, double wall)
{
    double earliest = INFINITY, now = medium->memory->now;
    for (unsigned station = 0; station < DSTC_STATIONS; station++) {
        for (unsigned side = 0; side < 2; side++) {
            dstc_barrier *barrier = &medium->memory->stations[station].barriers[side];
            double until = barrier->until, silence = wall - barrier->renewed;
            if (until <= now && silence > LIVENESS_CHECK_SECONDS &&
                (silence > barrier->patience || !dstc_air_is_present(medium, station)))
                atomic_compare_exchange_strong(&barrier->until, &until, INFINITY);
            else
                earliest = fmin(earliest, until);
        }
    }
    return fmax(earliest, now);
}

/* Beyond CATCH_UP_SECONDS, time lost to a barrier adds to the lag and is never made up. */
static double advance(const dstc_shared_medium *medium, double *limit)
{
    double wall = dstc_wall_time();
    *limit = earliest_barrier(medium, wall);
    double free_running = wall - medium->memory->lag;
    raise_to(&medium->memory->lag, wall - *limit - CATCH_UP_SECONDS);
    return raise_to(&medium->memory->now, fmin(free_running, *limit));
}

double dstc_air_now(const dstc_shared_medium *medium)
{
    double limit;
    return advance(medium, &limit);
}

bool dstc_air_wait(const dstc_shared_medium *medium, double time, double timeout)
{
    for (double deadline = dstc_wall_time() + timeout;;) {
        uint32_t releases = medium->memory->releases;
        double limit, now = advance(medium, &limit), left = deadline - dstc_wall_time();
        if (now >= time || left <= 0)
            return now >= time;
        if (time <= limit) {
            dstc_wall_sleep(fmin(time - now, left));
        } else {
            struct timespec span = dstc_timespec(fmin(LIVENESS_CHECK_SECONDS, left));
            syscall(SYS_futex, &medium->memory->releases, FUTEX_WAIT, releases, &span, NULL, 0);
        }
    }
}

void dstc_air_set_barrier(const dstc_shared_medium *medium, dstc_radio_side side, double until,
                          double patience)
{
    dstc_barrier *barrier = &medium->memory->stations[medium->station].barriers[side];
    barrier->patience = patience;
    barrier->renewed = dstc_wall_time();
    if (barrier->until == until)
        return;
    dstc_air_now(medium); /* books the time that the old barrier has cost */
    if (atomic_exchange(&barrier->until, until) < until) {
        medium->memory->releases++;
        syscall(SYS_futex, &medium->memory->releases, FUTEX_WAKE, INT_MAX, NULL, NULL, 0);
    }
}
