/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a timed job looks like. Each run of dstc_bench_jobs times one, for dstc_bench:
 *
 *     set up
 *     while (bench_running(self)) {
 *         do at least some tens of microseconds of work, and check it
 *         bench_count(self, samples, payload_bits);
 *     } */
#pragma once

#include "dstc/profile.h"

#ifdef __cplusplus
extern "C" {
#else
#include "layout/layout.h"
#endif

/* The peers' settings, which are those of `compact`, and what all jobs send. */
enum { BENCH_FFT = 64, BENCH_PREFIX = 16, BENCH_PAYLOAD = 500, BENCH_PACKETS = 48 };

typedef struct {
    struct dstc_pool *pool;
    const dstc_profile *profile;
    const char *argument; /* what follows a colon in the job's name */
    double budget;        /* CPU seconds */
    double started, seconds;
    double units, payload_bits;
} bench;

bool bench_running(bench *self);
void bench_count(bench *self, double units, double payload_bits);

/* These end the program with the complaint. The second returns `made`, and the pool owns it. */
void bench_require(bool holds, const char *complaint);
void *bench_own(bench *self, void *made, void (*destroy)(void *), const dstc_error *error);

void *bench_alloc(bench *self, size_t count, size_t size); /* zeroed */
#define BENCH_NEW(self, type, count) ((type *)bench_alloc(self, count, sizeof(type)))

/* BENCH_CREATE(self, dstc_relay, profile, 0) calls dstc_relay_create(profile, 0, &error). */
#define BENCH_CREATE(self, type, ...)                                                              \
    ((type *)bench_own(self, type##_create(__VA_ARGS__, &bench_error),                             \
                       (void (*)(void *))type##_destroy, &bench_error))
extern dstc_error bench_error;

void bench_add_noise(dstc_cf32 *samples, size_t count, float rms);
void bench_require_power(const dstc_cf32 *samples, size_t count, double least, double most);
double bench_doppler(const bench *self); /* the profile's */

/* The same BENCH_PACKETS payloads for everyone, one after another. */
uint8_t *bench_payloads(bench *self, size_t length);

typedef void bench_job(bench *self);

bench_job bench_source, bench_relay, bench_relay_delay, bench_destination, bench_search;
bench_job bench_capture, bench_stage, bench_simulation, bench_noise, bench_fading;
bench_job bench_viterbi, bench_ldpc, bench_relay_stream, bench_destination_stream;
bench_job bench_link_simulation, bench_mode_change;

bench_job bench_liquid_generate, bench_liquid_receive, bench_liquid_search, bench_liquid_chain;
bench_job bench_fftw, bench_volk_despread, bench_itpp_noise, bench_itpp_fading;
bench_job bench_gnuradio_fading, bench_gnuradio_viterbi, bench_gnuradio_ldpc, bench_itpp_ldpc;

#ifdef __cplusplus
}
#else
dstc_layout bench_layout(const bench *self);
#endif
