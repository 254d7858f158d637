/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sim/own_stages.h"

#include "code/codeword.h"
#include "layout/reader.h"
#include "ofdm/modulator.h"
#include "ofdm/pulse.h"
#include "settings/traits.h"

enum { MAX_LABEL_BITS = 12 }; /* a table of 4096 codewords takes up to 2 MiB */

struct dstc_own_stages {
    dstc_user_stages user;
    dstc_ofdm_plan plan;
    unsigned antennas;
    size_t antenna_symbols[2]; /* values that one antenna gives, by dstc_phase */

    dstc_reader *relay_reader;
    dstc_modulator *modulator;
    dstc_pulse *pulse;
    dstc_cf32 *heard, *sent, *unshaped;
    float *rows;

    dstc_reader *reader[2]; /* NULL for a phase that is not used */
    dstc_cf32 *received[2];
    dstc_cf32 *probe;
    float *signs;
};

bool dstc_own_stages_check(const dstc_layout *layout, const dstc_user_stages *user,
                           dstc_error *error)
{
    const dstc_settings *settings = &layout->settings;
    if (settings->radio)
        return dstc_fail(error, "a stage of your own runs in aligned frames: use radio = off");
    if (dstc_traits_of(settings)->spread || dstc_traits_of(settings)->repeats_blocks)
        return dstc_fail(error,
                         "a stage of your own works on the code's blocks on each subcarrier, "
                         "which scheme = cdsts and lee do not have");
    if (user->relay && settings->scheme != DSTC_CIRCULAR)
        return dstc_fail(error, "a relay of your own works on each subcarrier, which needs "
                                "scheme = circular");
    if (user->relay && settings->detector == DSTC_COHERENT)
        return dstc_fail(error, "detector = coherent is told the channel through our own relays: "
                                "with yours, use detector = differential or training");
    return true;
}

/* Applies each label's codeword to the unit vectors, on the first subcarrier. */
static void list_codewords(dstc_pool *pool, const dstc_ofdm_plan *plan, dstc_stage_shape *shape)
{
    const size_t uses = plan->code->channel_uses, label_bits = plan->block_bits / plan->carriers;
    if (dstc_code_sharing(plan->code) > 1 || label_bits > MAX_LABEL_BITS)
        return;
    const size_t count = (size_t)1 << label_bits;
    dstc_cf32 *table = DSTC_NEW(pool, dstc_cf32, (count * uses * uses));
    dstc_codewords *words = dstc_codewords_create(pool, plan->code, plan->carriers);
    uint8_t *bits = DSTC_NEW(pool, uint8_t, plan->block_bits);
    float *in = DSTC_NEW(pool, float, plan->block_floats);
    float *out = DSTC_NEW(pool, float, plan->block_floats);
    for (size_t label = 0; dstc_pool_ok(pool) && label < count; label++) {
        for (size_t bit = 0; bit < label_bits; bit++)
            bits[bit * plan->carriers] = label >> (label_bits - 1 - bit) & 1;
        dstc_codewords_choose(words, bits);
        for (size_t column = 0; column < uses; column++) {
            in[column * plan->symbol_floats] = 1;
            dstc_codewords_apply(words, false, in, 1, out);
            in[column * plan->symbol_floats] = 0;
            for (size_t row = 0; row < uses; row++)
                table[(label * uses + row) * uses + column] =
                    dstc_symbol_get(out + row * plan->symbol_floats, plan->width, 0);
        }
    }
    shape->codeword = table;
    shape->codewords = count;
}

static void create_relay(dstc_own_stages *self, dstc_pool *pool, dstc_settings settings)
{
    const dstc_ofdm_plan *plan = &self->plan;
    settings.sampling = DSTC_SINGLE; /* as in every relay */
    self->relay_reader = dstc_reader_create(pool, plan, &settings, DSTC_PHASE_SOURCE);
    self->modulator = dstc_modulator_create(pool, &plan->waveform[DSTC_PHASE_RELAYS]);
    self->pulse = dstc_pulse_create(pool, &settings);
    self->heard = DSTC_NEW(pool, dstc_cf32, self->antenna_symbols[DSTC_PHASE_SOURCE]);
    self->sent = DSTC_NEW(pool, dstc_cf32, self->antenna_symbols[DSTC_PHASE_RELAYS]);
    self->unshaped =
        DSTC_NEW(pool, dstc_cf32, dstc_frame_length(&plan->waveform[DSTC_PHASE_RELAYS]));
    self->rows = DSTC_NEW(pool, float, plan->symbol_floats);
}

/* Equal symbols on all subcarriers would be an impulse in time. Signs spread it, and unlike other
 * phases they survive a relay's conjugation. */
static void create_probe(dstc_own_stages *self, dstc_pool *pool, const dstc_layout *layout)
{
    const dstc_ofdm_plan *plan = &self->plan;
    const size_t uses = plan->code->channel_uses;
    self->probe = DSTC_NEW(pool, dstc_cf32, layout->sent_symbols);
    self->signs = DSTC_NEW(pool, float, plan->carriers);
    for (size_t i = 0; dstc_pool_ok(pool) && i < layout->sent_symbols; i++) {
        const size_t n = i % plan->carriers;
        self->signs[n] = crealf(dstc_chirp(n, plan->carriers)) < 0 ? -1 : 1;
        self->probe[i] =
            sqrtf((float)uses) * self->signs[n] * plan->code->origin[i / plan->carriers % uses];
    }
}

dstc_own_stages *dstc_own_stages_create(dstc_pool *pool, const dstc_layout *layout,
                                        const dstc_user_stages *user)
{
    const dstc_settings *settings = &layout->settings;
    dstc_own_stages *self = DSTC_NEW(pool, dstc_own_stages, 1);
    if (!self || !dstc_ofdm_plan_init(&self->plan, pool, layout))
        return NULL;
    const dstc_ofdm_plan *plan = &self->plan;
    self->user = *user;
    self->antennas = settings->antennas;
    dstc_stage_shape shape = {.carriers = plan->carriers,
                              .channel_uses = plan->code->channel_uses,
                              .branches = (size_t)settings->antennas * dstc_images(settings),
                              .coded_bits = layout->bits.coded_bits,
                              .probed = user->detect && settings->detector == DSTC_COHERENT,
                              .noise = dstc_layout_noise(layout) * (double)plan->carriers /
                                       (double)plan->waveform[0].size,
                              .relay_power = dstc_relay_power(settings)};
    const bool used[2] = {settings->direct, settings->relays > 0};
    for (dstc_phase phase = 0; phase < 2; phase++) {
        shape.symbols[phase] = plan->waveform[phase].ofdm_symbols;
        self->antenna_symbols[phase] =
            dstc_images(settings) * shape.symbols[phase] * plan->carriers;
        if (!user->detect || !used[phase])
            continue;
        self->reader[phase] = dstc_reader_create(pool, plan, settings, phase);
        self->received[phase] = DSTC_NEW(
            pool, dstc_cf32, ((1 + shape.probed) * self->antenna_symbols[phase] * self->antennas));
    }
    if (user->relay && settings->relays)
        create_relay(self, pool, *settings);
    if (shape.probed)
        create_probe(self, pool, layout);
    list_codewords(pool, plan, &shape);
    if (!dstc_pool_ok(pool))
        return NULL;
    user->describe(user->context, &shape);
    return self;
}

void dstc_own_relay(dstc_own_stages *stages, uint64_t frame, unsigned index, const dstc_cf32 *heard,
                    float amplitude, dstc_cf32 *sent)
{
    const dstc_ofdm_plan *plan = &stages->plan;
    const dstc_waveform *waveform = &plan->waveform[DSTC_PHASE_RELAYS];
    dstc_reader_demodulate(stages->relay_reader, heard, stages->heard);
    stages->user.relay(stages->user.context, frame, index, stages->heard, stages->sent);
    for (size_t symbol = 0; symbol < waveform->ofdm_symbols; symbol++) {
        for (size_t n = 0; n < plan->carriers; n++)
            dstc_symbol_set(stages->rows, plan->width, n,
                            amplitude * stages->sent[symbol * plan->carriers + n]);
        dstc_modulator_execute(stages->modulator, stages->rows, false, symbol, stages->unshaped);
    }
    dstc_pulse_shape(stages->pulse, stages->unshaped, sent, dstc_frame_length(waveform));
}

const dstc_cf32 *dstc_own_probe(const dstc_own_stages *stages)
{
    return stages->probe;
}

void dstc_own_receive(dstc_own_stages *stages, bool is_probe, dstc_cf32 *const *direct,
                      dstc_cf32 *const *relayed)
{
    const size_t carriers = stages->plan.carriers;
    for (dstc_phase phase = 0; phase < 2; phase++) {
        const size_t count = stages->antenna_symbols[phase];
        for (unsigned antenna = 0; stages->reader[phase] && antenna < stages->antennas; antenna++) {
            dstc_cf32 *symbols =
                stages->received[phase] + (is_probe * stages->antennas + antenna) * count;
            dstc_reader_demodulate(stages->reader[phase],
                                   (phase == DSTC_PHASE_SOURCE ? direct : relayed)[antenna],
                                   symbols);
            for (size_t i = 0; is_probe && i < count; i++)
                symbols[i] *= stages->signs[i % carriers];
        }
    }
}

void dstc_own_detect(dstc_own_stages *stages, uint64_t frame, float *soft)
{
    stages->user.detect(stages->user.context, frame, stages->received[DSTC_PHASE_SOURCE],
                        stages->received[DSTC_PHASE_RELAYS], soft);
}
