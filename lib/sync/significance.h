/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The test by which the synchroniser tells a known symbol from noise. */
#pragma once

#include "dsp/base.h"

/* A significance is a log-likelihood ratio against noise, which reaches x about once in exp(x)
 * tries. This gives it for a signal that lies in the fraction `even` of `dimensions` complex
 * dimensions, if those hold the fraction `share` of all the energy. Noise would put `even` there.
 */
static inline float dstc_significance(float share, float even, float dimensions)
{
    if (!(share > 2 * even))
        return 0;
    const float rest = share < 0.999F ? 1 - share : 0.001F;
    return dimensions * (even * logf(even / share) + (1 - even) * logf((1 - even) / rest));
}
