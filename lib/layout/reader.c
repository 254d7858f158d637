/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "layout/reader.h"

struct dstc_reader {
    const dstc_ofdm_kernels *kernels;
    const dstc_ofdm_plan *plan;
    dstc_sampler *sampler;
    dstc_bin_map stream;
    size_t images, ofdm_symbols;
    uint8_t *kinds;           /* each OFDM symbol's dstc_symbol_kind */
    const dstc_cf32 *symbols; /* NULL while samples are open */
    float *ones, *scratch;
};

static dstc_symbol_kind kind_of(const dstc_ofdm_plan *plan, dstc_phase phase, size_t index)
{
    const dstc_slot_table *table = &plan->table;
    const dstc_symbol_role role = dstc_role_of(plan, phase, index);
    if (phase == DSTC_PHASE_SOURCE)
        return (role.is_pilot ? table->pilot_dft : table->dft[role.index]) ? DSTC_SYMBOL_DFT
                                                                           : DSTC_SYMBOL_PLAIN;
    return (role.is_pilot ? table->shifted_pilot : table->shifted)[role.index]
               ? DSTC_SYMBOL_REVERSED
               : DSTC_SYMBOL_PLAIN;
}

dstc_reader *dstc_reader_create(dstc_pool *pool, const dstc_ofdm_plan *plan,
                                const dstc_settings *settings, dstc_phase phase)
{
    dstc_reader *self = DSTC_NEW(pool, dstc_reader, 1);
    if (!self)
        return NULL;
    const dstc_waveform *waveform = &plan->waveform[phase];
    *self = (dstc_reader){.kernels = DSTC_KERNELS(dstc_ofdm_kernels, dstc_isa_current()),
                          .plan = plan,
                          .sampler = dstc_sampler_create(pool, waveform, settings),
                          .stream = dstc_waveform_stream(waveform),
                          .images = dstc_images(settings),
                          .ofdm_symbols = waveform->ofdm_symbols,
                          .kinds = DSTC_NEW(pool, uint8_t, waveform->ofdm_symbols),
                          .ones = DSTC_NEW(pool, float, plan->carriers),
                          .scratch = DSTC_NEW(pool, float, (DSTC_MAX_IMAGES * plan->block_floats))};
    if (!dstc_pool_ok(pool))
        return NULL;
    for (size_t index = 0; index < self->ofdm_symbols; index++)
        self->kinds[index] = kind_of(plan, phase, index);
    for (size_t n = 0; n < plan->carriers; n++)
        self->ones[n] = 1;
    return self;
}

void dstc_reader_open(dstc_reader *reader, const dstc_cf32 *signal, bool is_samples)
{
    reader->symbols = is_samples ? NULL : signal;
    if (is_samples)
        dstc_sampler_load(reader->sampler, signal);
}

static size_t symbol_index(const dstc_reader *self, size_t image, size_t index)
{
    return (image * self->ofdm_symbols + index) * self->plan->carriers;
}

void dstc_reader_symbol(dstc_reader *reader, size_t index, float *rows)
{
    const size_t stride = reader->plan->block_floats;
    if (!reader->symbols) {
        dstc_sampler_read(reader->sampler, index, reader->kinds[index], rows, stride);
        return;
    }
    for (size_t image = 0; image < reader->images; image++)
        reader->kernels->gather(&reader->stream,
                                reader->symbols + symbol_index(reader, image, index), reader->ones,
                                rows + image * stride);
}

void dstc_reader_block(dstc_reader *reader, size_t first_symbol, float *block)
{
    for (size_t t = 0; t < reader->plan->code->channel_uses; t++)
        dstc_reader_symbol(reader, first_symbol + t, block + t * reader->plan->symbol_floats);
}

void dstc_reader_demodulate(dstc_reader *reader, const dstc_cf32 *samples, dstc_cf32 *symbols)
{
    dstc_reader_open(reader, samples, true);
    for (size_t index = 0; index < reader->ofdm_symbols; index++) {
        dstc_reader_symbol(reader, index, reader->scratch);
        for (size_t image = 0; image < reader->images; image++)
            reader->kernels->scatter(&reader->stream,
                                     reader->scratch + image * reader->plan->block_floats, 1,
                                     symbols + symbol_index(reader, image, index));
    }
}
