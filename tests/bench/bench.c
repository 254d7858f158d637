/* SPDX-License-Identifier: GPL-3.0-or-later */
/* dstc_bench_jobs JOB[:ARGUMENT] SECONDS PRESET [KEY=VALUE...]
 *
 * Times one job and prints its units of work, its payload bits and its CPU seconds. It is also the
 * thing to put under a profiler. */
#include "bench.h"

#include <stdio.h>
#include <time.h>

#include "dsp/kernels.h"
#include "dsp/random.h"
#include "scheme/scheme.h"

dstc_error bench_error;

static const struct {
    const char *name;
    bench_job *run;
} jobs[] = {
    {"source", bench_source},
    {"relay", bench_relay},
    {"relay-delay", bench_relay_delay},
    {"destination", bench_destination},
    {"relay-stream", bench_relay_stream},
    {"destination-stream", bench_destination_stream},
    {"search", bench_search},
    {"capture", bench_capture},
    {"stage", bench_stage},
    {"simulation", bench_simulation},
    {"link-simulation", bench_link_simulation},
    {"mode-change", bench_mode_change},
    {"noise", bench_noise},
    {"fading", bench_fading},
    {"viterbi", bench_viterbi},
    {"ldpc", bench_ldpc},
    {"liquid-generate", bench_liquid_generate},
    {"liquid-receive", bench_liquid_receive},
    {"liquid-search", bench_liquid_search},
    {"liquid-chain", bench_liquid_chain},
    {"fftw", bench_fftw},
    {"volk-despread", bench_volk_despread},
    {"itpp-noise", bench_itpp_noise},
    {"itpp-fading", bench_itpp_fading},
    {"itpp-ldpc", bench_itpp_ldpc},
    {"gnuradio-fading", bench_gnuradio_fading},
    {"gnuradio-viterbi", bench_gnuradio_viterbi},
    {"gnuradio-ldpc", bench_gnuradio_ldpc},
};

bool bench_running(bench *self)
{
    struct timespec time;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
    double now = (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
    if (self->started == 0)
        self->started = now;
    self->seconds = now - self->started;
    return self->seconds < self->budget;
}

void bench_count(bench *self, double units, double payload_bits)
{
    self->units += units;
    self->payload_bits += payload_bits;
}

void bench_require(bool holds, const char *complaint)
{
    if (holds)
        return;
    fprintf(stderr, "%s\n", complaint);
    exit(1);
}

void *bench_own(bench *self, void *made, void (*destroy)(void *), const dstc_error *error)
{
    bench_require(made, error->message);
    bench_require(dstc_pool_adopt(self->pool, made, destroy), "out of memory");
    return made;
}

void *bench_alloc(bench *self, size_t count, size_t size)
{
    void *memory = dstc_pool_alloc(self->pool, count, size);
    bench_require(memory, "out of memory");
    return memory;
}

void bench_add_noise(dstc_cf32 *samples, size_t count, float rms)
{
    static uint64_t calls;
    DSTC_KERNELS(dstc_random_kernels, dstc_isa_best())
        ->add_noise(dstc_stream_of(1, calls++, DSTC_RANDOM_NOISE, 0), 0, rms, samples, count);
}

void bench_require_power(const dstc_cf32 *samples, size_t count, double least, double most)
{
    double energy = DSTC_KERNELS(dstc_dsp_kernels, dstc_isa_best())->energy(samples, count);
    bench_require(energy > least * (double)count && energy < most * (double)count,
                  "the output has the wrong power");
}

dstc_layout bench_layout(const bench *self)
{
    dstc_layout layout;
    bench_require(dstc_layout_init(&layout, self->profile, &bench_error), bench_error.message);
    return layout;
}

double bench_doppler(const bench *self)
{
    return bench_layout(self).settings.doppler;
}

uint8_t *bench_payloads(bench *self, size_t length)
{
    uint8_t *bytes = BENCH_NEW(self, uint8_t, BENCH_PACKETS * length);
    dstc_stream stream = dstc_stream_of(1, 0, DSTC_RANDOM_DATA, 0);
    for (size_t i = 0; i < BENCH_PACKETS * length; i++)
        bytes[i] = (uint8_t)(256 * dstc_random_uniform(stream, i));
    return bytes;
}

/* Ends `text` at the separator, and returns what followed. */
static const char *split(char *text, char separator)
{
    char *found = strchr(text, separator);
    if (!found)
        return "";
    *found = '\0';
    return found + 1;
}

int main(int argc, char **argv)
{
    bench_require(argc >= 4, "usage: dstc_bench_jobs JOB[:ARGUMENT] SECONDS PRESET [KEY=VALUE...]");
    bench self = {.pool = dstc_pool_create(), .argument = split(argv[1], ':')};
    bench_require(dstc_kernels(&bench_error) &&
                      dstc_parse_number(argv[2], &self.budget, &bench_error),
                  bench_error.message);
    dstc_profile *profile = BENCH_CREATE(&self, dstc_profile, argv[3]);
    for (int i = 4; i < argc; i++) {
        const char *value = split(argv[i], '=');
        bench_require(dstc_profile_set(profile, argv[i], value, &bench_error), bench_error.message);
    }
    self.profile = profile;
    for (size_t i = 0; i < DSTC_COUNT(jobs); i++)
        if (strcmp(jobs[i].name, argv[1]) == 0)
            jobs[i].run(&self);
    dstc_pool_destroy(self.pool);
    bench_require(self.units > 0, "there is no such job, or it was given no time");
    printf("%.17g %.17g %.17g\n", self.units, self.payload_bits, self.seconds);
    return 0;
}
