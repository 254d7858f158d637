/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The bare library calls under demodulation and despreading. */
#include "layout/layout.h"

#include <fftw3.h>
#include <volk/volk.h>

#include "bench.h"
#include "dstc/sequences.h"

enum { RUNS = 64 };

/* One measured plan for a frame's symbols. It skips the prefixes, which count as samples. */
void bench_fftw(bench *self)
{
    const dstc_layout layout = bench_layout(self);
    const int size = (int)layout.settings.fft, period = size + (int)layout.settings.cp2;
    const int symbols = (int)layout.phase[DSTC_PHASE_RELAYS].samples / period;
    dstc_cf32 *in = BENCH_NEW(self, dstc_cf32, (size_t)symbols * period);
    dstc_cf32 *out = BENCH_NEW(self, dstc_cf32, (size_t)symbols * size);
    fftwf_plan plan = fftwf_plan_many_dft(1, &size, symbols, in, NULL, 1, period, out, NULL, 1,
                                          size, FFTW_FORWARD, FFTW_MEASURE);
    memset(in, 0, (size_t)symbols * period * sizeof *in);
    bench_add_noise(in, (size_t)symbols * period, 1);
    while (bench_running(self)) {
        for (unsigned i = 0; i < RUNS; i++)
            fftwf_execute(plan);
        bench_require_power(out, (size_t)symbols * size, 0.8 * size, 1.2 * size);
        bench_count(self, (double)RUNS * symbols * period, 0);
    }
    fftwf_destroy_plan(plan);
}

/* One finger: a dot product for each of four codes in each block. The units are the source's
 * samples, as for the stage. */
void bench_volk_despread(bench *self)
{
    const dstc_layout layout = bench_layout(self);
    const dstc_ls_size size = layout.settings.relay_ls;
    const dstc_sequences *family =
        bench_own(self, dstc_sequences_create_ls(size.golay, size.codes, size.gap, &bench_error),
                  (void (*)(void *))dstc_sequences_destroy, &bench_error);
    const size_t length = dstc_sequences_length(family);
    const size_t blocks = layout.phase[DSTC_PHASE_RELAYS].samples / length;
    float *codes[4]; /* each aligned: VOLK 2.5 crashes on taps that are not */
    dstc_cf32 *chips = BENCH_NEW(self, dstc_cf32, blocks * length);
    dstc_cf32 *symbols = BENCH_NEW(self, dstc_cf32, 4 * blocks);
    for (size_t code = 0; code < 4; code++) {
        codes[code] = BENCH_NEW(self, float, length);
        for (size_t i = 0; i < length; i++)
            codes[code][i] = dstc_sequences_chips(family)[code * length + i];
    }
    for (size_t i = 0; i < blocks * length; i++)
        chips[i] = codes[0][i % length];
    while (bench_running(self)) {
        for (unsigned run = 0; run < RUNS; run++)
            for (size_t i = 0; i < 4 * blocks; i++)
                volk_32fc_32f_dot_prod_32fc(symbols + i, chips + i / 4 * length, codes[i % 4],
                                            (unsigned)length);
        bench_require(symbols[0] == (float)(size.golay * size.codes) && symbols[1] == 0,
                      "VOLK's correlations are wrong");
        bench_count(self, RUNS * (double)layout.phase[DSTC_PHASE_SOURCE].samples, 0);
    }
}
