/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The two-way link's parts. tests/bench/air_link.py times its whole programs. */
#include "bench.h"
#include "phy/link_modem.h"
#include "sim/link_sim.h"

/* What dstc_link does with bulk traffic, once the link is up. Counts the simulated samples. */
void bench_link_simulation(bench *self)
{
    enum { START_UP_STEPS = 5 };
    const dstc_link_plan plan = {.seed = 1, .duration_s = 3600, .traffic = DSTC_LINK_BULK};
    dstc_link_sim *sim = BENCH_CREATE(self, dstc_link_sim, self->profile, &plan);
    const double samples = bench_layout(self).settings.rate / DSTC_LINK_STEPS_PER_SECOND;
    for (size_t step = 0; step < START_UP_STEPS; step++)
        dstc_link_sim_step(sim);
    while (bench_running(self)) {
        const dstc_link_step *step = dstc_link_sim_step(sim);
        bench_require(step, "the simulation ended");
        bench_count(self, samples, step->goodput * samples);
    }
    bench_require(self->payload_bits > 0, "the link carried nothing");
}

/* Makes each frame in another mode than the one before. Counts the frames. */
void bench_mode_change(bench *self)
{
    dstc_format format;
    dstc_mode_table *table = BENCH_NEW(self, dstc_mode_table, 1);
    bench_require(dstc_format_init(&format, self->profile, &bench_error) &&
                      dstc_mode_table_init(table, self->pool, &format.layout, &bench_error),
                  bench_error.message);
    dstc_link_modem *modem = dstc_link_modem_create(self->pool, &format, table);
    const uint8_t *bytes = bench_payloads(self, format.layout.payload_bytes);
    dstc_cf32 *frame = BENCH_NEW(self, dstc_cf32, format.layout.phase[DSTC_PHASE_SOURCE].samples);
    while (bench_running(self))
        for (unsigned mode = 0; mode < table->count; mode++) {
            dstc_link_modulate(modem, mode, bytes, frame);
            bench_count(self, 1, 0);
        }
    const dstc_layout *last = &table->layout[table->count - 1];
    bench_require_power(frame, last->phase[DSTC_PHASE_SOURCE].samples, 0.8, 1.2);
}
