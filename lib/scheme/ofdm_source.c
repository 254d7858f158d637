/* SPDX-License-Identifier: GPL-3.0-or-later */
/* An OFDM source: codewords on each subcarrier, differential or not, then the modulator and the
 * pulse. */
#include "scheme/ofdm.h"

#include "code/codeword.h"
#include "ofdm/modulator.h"
#include "ofdm/pulse.h"

typedef struct {
    dstc_ofdm_plan plan;
    const dstc_ofdm_kernels *kernels;
    dstc_codewords *words;
    dstc_modulator *modulator;
    dstc_pulse *pulse;
    dstc_cf32 *unshaped; /* NULL at one sample a symbol, where symbols go straight into the frame */
    float *start, *pilot, *block[2], *ones;
} source;

/* Where the encoder's OFDM symbols go: to the modulator, or to the caller as symbols. */
typedef void (*sink)(source *self, const float *carriers, size_t index, dstc_cf32 *out);

static void *create(dstc_pool *pool, const dstc_layout *layout, unsigned user)
{
    (void)user;
    source *self = DSTC_NEW(pool, source, 1);
    if (!self || !dstc_ofdm_plan_init(&self->plan, pool, layout))
        return NULL;
    const dstc_ofdm_plan *plan = &self->plan;
    self->kernels = DSTC_KERNELS(dstc_ofdm_kernels, dstc_isa_current());
    self->words = dstc_codewords_create(pool, plan->code, plan->carriers);
    self->modulator = dstc_modulator_create(pool, &plan->waveform[0]);
    self->pulse = dstc_pulse_create(pool, &layout->settings);
    if (layout->settings.sps > 1)
        self->unshaped = DSTC_NEW(pool, dstc_cf32, dstc_frame_length(&plan->waveform[0]));
    self->start = DSTC_NEW(pool, float, plan->block_floats);
    self->pilot = DSTC_NEW(pool, float, plan->symbol_floats);
    self->ones = DSTC_NEW(pool, float, plan->carriers);
    for (size_t i = 0; i < 2; i++)
        self->block[i] = DSTC_NEW(pool, float, plan->block_floats);
    if (!dstc_pool_ok(pool))
        return NULL;
    const float amplitude = (float)sqrt(plan->code->channel_uses * plan->data_power);
    for (size_t n = 0; n < plan->carriers; n++) {
        dstc_cf32 chirp = dstc_chirp(n, plan->carriers);
        self->ones[n] = 1;
        dstc_symbol_set(self->pilot, plan->width, n, chirp * (float)sqrt(plan->pilot_power));
        for (size_t t = 0; t < plan->code->channel_uses; t++)
            dstc_symbol_set(self->start + t * plan->symbol_floats, plan->width, n,
                            amplitude * (plan->detector == DSTC_DIFFERENTIAL
                                             ? chirp * plan->code->reference[t]
                                             : plan->code->origin[t]));
    }
    return self;
}

static void to_modulator(source *self, const float *carriers, size_t index, dstc_cf32 *frame)
{
    const dstc_ofdm_plan *plan = &self->plan;
    const dstc_symbol_role role = dstc_role_of(plan, DSTC_PHASE_SOURCE, index);
    const bool dft = role.is_pilot ? plan->table.pilot_dft : plan->table.dft[role.index];
    dstc_modulator_execute(self->modulator, carriers, dft, index, frame);
}

static void to_symbols(source *self, const float *carriers, size_t index, dstc_cf32 *symbols)
{
    dstc_bin_map stream = dstc_waveform_stream(&self->plan.waveform[0]);
    self->kernels->scatter(&stream, carriers, 1, symbols + index * self->plan.carriers);
}

/* Differential coding is eq. (5) of Avendi and Jafarkhani, "Differential Distributed Space-Time
 * Coding with Imperfect Synchronization in Frequency-Selective Channels", with Rajan and Rajan's
 * division by the previous codeword's norm. */
static inline void encode_into(source *self, const uint8_t *coded, sink emit, dstc_cf32 *out)
{
    const dstc_ofdm_plan *plan = &self->plan;
    const size_t uses = plan->code->channel_uses;
    size_t index = 0;
    for (; plan->detector == DSTC_DIFFERENTIAL && index < uses; index++)
        emit(self, self->start + index * plan->symbol_floats, index, out);
    const float *previous = self->start;
    for (size_t b = 0; b < plan->blocks; b++) {
        float *block = self->block[b % 2];
        if (plan->detector == DSTC_TRAINING && b % plan->run == 0)
            emit(self, self->pilot, index++, out);
        dstc_codewords_choose(self->words, coded + b * plan->block_bits);
        dstc_codewords_apply(self->words, false, previous, 1, block);
        for (size_t t = 0; t < uses; t++)
            emit(self, block + t * plan->symbol_floats, index++, out);
        if (plan->detector == DSTC_DIFFERENTIAL) {
            dstc_codewords_settle(self->words, block, block, 0);
            previous = block;
        }
    }
}

static void shape(source *self, dstc_cf32 *samples)
{
    if (self->unshaped)
        dstc_pulse_shape(self->pulse, self->unshaped, samples,
                         dstc_frame_length(&self->plan.waveform[0]));
}

static void execute(void *state, const uint8_t *coded, dstc_cf32 *samples)
{
    source *self = state;
    encode_into(self, coded, to_modulator, self->unshaped ? self->unshaped : samples);
    shape(self, samples);
}

static void encode(void *state, const uint8_t *coded, dstc_cf32 *symbols)
{
    encode_into(state, coded, to_symbols, symbols);
}

static void modulate(void *state, const dstc_cf32 *symbols, dstc_cf32 *samples)
{
    source *self = state;
    const dstc_waveform *waveform = &self->plan.waveform[0];
    const dstc_bin_map stream = dstc_waveform_stream(waveform);
    for (size_t index = 0; index < waveform->ofdm_symbols; index++) {
        self->kernels->gather(&stream, symbols + index * waveform->carriers, self->ones,
                              self->block[0]);
        to_modulator(self, self->block[0], index, self->unshaped ? self->unshaped : samples);
    }
    shape(self, samples);
}

const dstc_source_methods dstc_ofdm_source = {create, execute, encode, modulate};
