/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dsp/resampler.h"

#include <assert.h>

#include "dsp/kernels.h"

enum {
    PHASES = 256, /* branches of the polyphase filter */
    RUN = 64,     /* samples that share a filter: at 80 ppm, time slips by 1/200 sample over them */
    MAX_REACH = 32
};

static_assert((PHASES & (PHASES - 1)) == 0, "a mask finds the branch");

static const double KAISER_BETA = 5.1; /* for a stop band of 55 dB */

struct dstc_resampler {
    const dstc_dsp_kernels *kernels;
    size_t reach;
    float *taps; /* [PHASES][2 * reach]; branch p interpolates p / PHASES after tap reach - 1 */
};

/* I0(beta sqrt(1 - position^2)), by its series. liquid's window takes 60 ms for one resampler. */
static double kaiser(double position)
{
    double ratio = KAISER_BETA * KAISER_BETA * (1 - position * position) / 4, term = 1, sum = 1;
    for (unsigned k = 1; k <= 12; k++) {
        term *= ratio / (k * k);
        sum += term;
    }
    return sum;
}

double dstc_interpolation_pulse(double time, unsigned reach)
{
    if (fabs(time) > reach)
        return 0;
    const double sinc = time == 0 ? 1 : sin(M_PI * time) / (M_PI * time);
    return sinc * kaiser(time / reach) / kaiser(0);
}

dstc_resampler *dstc_resampler_create(dstc_pool *pool, unsigned reach)
{
    assert(reach >= 1 && reach <= MAX_REACH);
    size_t width = 2 * (size_t)reach;
    dstc_resampler *self = DSTC_NEW(pool, dstc_resampler, 1);
    float *taps = DSTC_NEW(pool, float, (PHASES * width));
    if (!dstc_pool_ok(pool))
        return NULL;
    *self = (dstc_resampler){DSTC_KERNELS(dstc_dsp_kernels, dstc_isa_current()), reach, taps};
    for (size_t p = 0; p < PHASES; p++) {
        for (size_t k = 0; k < width; k++) {
            double time = (double)(k + 1) - reach - (double)p / PHASES;
            taps[p * width + k] = (float)dstc_interpolation_pulse(time, reach);
        }
    }
    return self;
}

/* When the run that starts at output `done` samples its input, less `done`, in 1 / PHASES. */
static int64_t ticks_of_run(double start, double step, size_t done, size_t count)
{
    const size_t run = DSTC_MIN(RUN, count - done);
    const double time = start + (double)done * step + 0.5 * (double)run * (step - 1);
    return llrint(time * PHASES) - (int64_t)done * PHASES;
}

void dstc_resampler_execute(const dstc_resampler *resampler, const dstc_cf32 *in, size_t in_count,
                            double start, double step, dstc_cf32 *out, size_t count)
{
    const size_t width = 2 * resampler->reach;
    for (size_t done = 0, run; done < count; done += run) {
        run = DSTC_MIN(RUN, count - done);
        const int64_t ticks = ticks_of_run(start, step, done, count), branch = ticks & (PHASES - 1);
        const int64_t first =
            (ticks - branch) / PHASES + (int64_t)done - (int64_t)resampler->reach + 1;
        const int64_t end = first + (int64_t)(run + width) - 1;

        dstc_cf32 padded[RUN + 2 * MAX_REACH];
        const dstc_cf32 *window = padded;
        if (first >= 0 && end <= (int64_t)in_count) {
            window = in + first;
            /* Runs that have the same filter take one call. */
            while (done + run + RUN <= count && end + (int64_t)run <= (int64_t)in_count &&
                   ticks_of_run(start, step, done + run, count) == ticks)
                run += RUN;
        } else {
            int64_t from = DSTC_MAX(first, 0), to = DSTC_MIN(end, (int64_t)in_count);
            memset(padded, 0, (run + width) * sizeof *padded);
            if (from < to)
                memcpy(padded + (from - first), in + from, (size_t)(to - from) * sizeof *in);
        }
        if (branch == 0)
            memcpy(out + done, window + resampler->reach - 1, run * sizeof *out);
        else
            resampler->kernels->filter(out + done, window, resampler->taps + branch * width, width,
                                       run);
    }
}
