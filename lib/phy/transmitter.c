/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "phy/transmitter.h"

dstc_burst_transmitter dstc_burst_transmitter_create(dstc_pool *pool, size_t longest,
                                                     unsigned reach)
{
    return (dstc_burst_transmitter){.kernels = DSTC_KERNELS(dstc_dsp_kernels, dstc_isa_current()),
                                    .resampler = dstc_resampler_create(pool, reach),
                                    .samples = DSTC_NEW(pool, dstc_cf32, longest)};
}

const dstc_burst *dstc_transmit(dstc_burst_transmitter *transmitter, const dstc_cf32 *composed,
                                size_t length, dstc_departure departure)
{
    dstc_cf32 *samples = transmitter->samples;
    const double first = rint(departure.start), step = departure.step;
    if (first != departure.start || step != 1) {
        dstc_resampler_execute(transmitter->resampler, composed, length,
                               (first - departure.start) / step, 1 / step, samples, length);
        composed = samples;
    }
    transmitter->kernels->rotate(samples, composed, 0, departure.gain, 0, departure.carrier,
                                 length);
    transmitter->burst = (dstc_burst){samples, length, departure.origin + (int64_t)first,
                                      transmitter->kernels->clip(samples, length)};
    return &transmitter->burst;
}
