/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Where one phase's OFDM symbols lie in a frame, and its subcarriers in the spectrum. Lengths are
 * in symbol periods. */
#pragma once

#include "dsp/rows.h"
#include "ofdm/kernels.h"
#include "settings/settings.h"

typedef struct {
    size_t size;     /* of the FFT */
    size_t carriers; /* all the bins, or an even number of them around an empty DC */
    size_t prefix;
    size_t advance; /* how far inside the prefix a receiver starts its window */
    size_t margin;  /* empty at each end of the frame, for the pulse */
    size_t ofdm_symbols;
    bool bare; /* no transform: an OFDM symbol's `carriers` values follow each other in time */
} dstc_waveform;

static inline size_t dstc_symbol_length(const dstc_waveform *waveform)
{
    return waveform->prefix + waveform->size;
}

static inline size_t dstc_symbol_start(const dstc_waveform *waveform, size_t symbol)
{
    return waveform->margin + symbol * dstc_symbol_length(waveform);
}

static inline size_t dstc_window_start(const dstc_waveform *waveform, size_t symbol)
{
    return dstc_symbol_start(waveform, symbol) + waveform->prefix - waveform->advance;
}

static inline size_t dstc_frame_length(const dstc_waveform *waveform)
{
    return dstc_symbol_start(waveform, waveform->ofdm_symbols) + waveform->margin;
}

/* In subcarriers from DC. Image 1 is the alias, a whole symbol rate away on the other side. */
static inline ptrdiff_t dstc_carrier_frequency(const dstc_waveform *waveform, size_t carrier,
                                               unsigned image)
{
    ptrdiff_t size = (ptrdiff_t)waveform->size;
    ptrdiff_t frequency = (ptrdiff_t)carrier - (ptrdiff_t)waveform->carriers / 2;
    frequency += frequency >= 0 && waveform->carriers < waveform->size;
    return !image ? frequency : frequency < 0 ? frequency + size : frequency - size;
}

/* The subcarriers' places in an FFT of `bins` bins. */
static inline dstc_bin_map dstc_waveform_bins(const dstc_waveform *waveform, size_t bins,
                                              unsigned image)
{
    size_t half = waveform->carriers / 2;
    dstc_bin_map map = {dstc_row_width(waveform->carriers), {{0, 0, half}, {half, 0, half}}};
    for (size_t r = 0; r < 2; r++)
        map.run[r].bin = (bins + dstc_carrier_frequency(waveform, r * half, image)) % bins;
    return map;
}

/* The subcarriers as they lie in a stream of symbols, or with no transform. */
static inline dstc_bin_map dstc_waveform_stream(const dstc_waveform *waveform)
{
    return (dstc_bin_map){dstc_row_width(waveform->carriers), {{0, 0, waveform->carriers}, {0}}};
}
