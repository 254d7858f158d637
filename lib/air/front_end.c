/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "air/front_end.h"

#include <assert.h>

#include "channel/interferer.h"
#include "dsp/kernels.h"
#include "dsp/random.h"

static const double IMAGE_DB = -35;
static const double SPOILT_IMAGE_DB = -20; /* our own choice */
static const double CARRIER_LEAK_DB = -50; /* against a burst at the profile's `level` */
static const double LOOP_BANDWIDTH = 50e3; /* Hz, of the synthesiser, and so of its phase noise */

struct dstc_front_end {
    bool impaired;
    double image_db;
    float carrier_leak; /* amplitude */
    const dstc_dsp_kernels *kernels;
    const dstc_random_kernels *random;
    dstc_stream stream;
    uint64_t position; /* samples so far */
    float angle;       /* the phase noise, in radians */
    dstc_cf32 *scratch;
};

dstc_front_end *dstc_front_end_create(dstc_pool *pool, const dstc_radio_options *options,
                                      dstc_radio_side side, unsigned channel)
{
    dstc_front_end *self = DSTC_NEW(pool, dstc_front_end, 1);
    if (!self)
        return NULL;
    self->impaired = options->model->impaired;
    self->image_db = IMAGE_DB;
    if (side == DSTC_RADIO_TX)
        self->carrier_leak =
            (float)(options->layout.settings.level * dstc_from_db(CARRIER_LEAK_DB / 2));
    self->kernels = DSTC_KERNELS(dstc_dsp_kernels, dstc_isa_current());
    self->random = DSTC_KERNELS(dstc_random_kernels, dstc_isa_current());
    /* Frame 0 is the receiver's thermal noise. */
    self->stream = dstc_stream_of((uint64_t)options->seed, 1 + side, DSTC_RANDOM_NOISE,
                                  dstc_antenna_number(options->station, channel));
    self->scratch = DSTC_NEW(pool, dstc_cf32, DSTC_RADIO_RX_PACKET);
    return self;
}

void dstc_front_end_calibrate(dstc_front_end *self, bool spoilt)
{
    self->image_db = spoilt ? SPOILT_IMAGE_DB : IMAGE_DB;
}

/* Adds `scratch`, moved up by `frequency` cycles a sample, unless that leaves the sampled band. */
static void add_spur(dstc_front_end *self, double gain, double frequency, dstc_cf32 *samples,
                     size_t count)
{
    if (fabs(frequency) >= 0.5)
        return;
    self->kernels->rotate(self->scratch, self->scratch, 0, (float)gain,
                          frequency * (double)self->position, frequency, count);
    for (size_t i = 0; i < count; i++)
        samples[i] += self->scratch[i];
}

/* A first-order Gauss-Markov angle. Its rms is 1 degree at 3.5 GHz and 1.5 at 6 GHz. */
static void add_phase_noise(dstc_front_end *self, const dstc_tuning *tuning, dstc_cf32 *samples,
                            size_t count)
{
    const double rms = (0.3 + 0.2e-9 * tuning->frequency) * M_PI / 180;
    const double pole = exp(-2 * M_PI * LOOP_BANDWIDTH / tuning->rate);
    memset(self->scratch, 0, count * sizeof *self->scratch);
    self->random->add_long_noise(self->stream, self->position,
                                 (float)(rms * sqrt(2 * (1 - pole * pole))), self->scratch, count);
    float angle = self->angle;
    for (size_t i = 0; i < count; i++) {
        angle = (float)pole * angle + crealf(self->scratch[i]);
        samples[i] *= 1 - angle * angle / 2 + I * angle;
    }
    self->angle = angle;
}

void dstc_front_end_mix(dstc_front_end *self, const dstc_tuning *tuning, dstc_cf32 *samples,
                        size_t count)
{
    assert(count <= DSTC_RADIO_RX_PACKET);
    if (!self->impaired)
        return;
    /* The image is mirrored around the local oscillator, and the leak lies on it. */
    const double oscillator = tuning->lo_offset / tuning->rate;
    for (size_t i = 0; i < count; i++)
        self->scratch[i] = conjf(samples[i]);
    add_spur(self, dstc_from_db(self->image_db / 2), 2 * oscillator, samples, count);
    if (self->carrier_leak > 0) {
        for (size_t i = 0; i < count; i++)
            self->scratch[i] = 1;
        add_spur(self, self->carrier_leak, oscillator, samples, count);
    }
    add_phase_noise(self, tuning, samples, count);
    self->position += count;
}

/* A third-order Butterworth low-pass. */
double dstc_analog_filter_gain(const dstc_tuning *tuning, double frequency)
{
    if (tuning->bandwidth == 0)
        return 1;
    const double away = (frequency - tuning->frequency - tuning->lo_offset) / tuning->bandwidth;
    return 1 / sqrt(1 + pow(2 * away, 6));
}
