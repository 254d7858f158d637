/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Everything about a frame's shape that the layers above a scheme may know. scheme.h makes one from
 * a profile. */
#pragma once

#include "dstc/channel.h"
#include "dstc/link.h"
#include "fec/coder.h"

/* A packet's length, sequence number and CRC, in bytes, and the CRC alone. */
enum { DSTC_PACKET_OVERHEAD = 10, DSTC_CRC_BITS = 32 };

/* Stretches of a frame that come twice, in samples: `count` prefixes, the first at `first`. */
typedef struct {
    size_t first, period, count;
    size_t length; /* of a prefix */
    size_t lag;    /* to its copy */
} dstc_prefixes;

typedef struct {
    size_t samples;
    size_t head;            /* samples of pilots or of a reference block, whose power is uneven */
    size_t midamble_period; /* samples from one block of pilots to the next; 0 if there is one */
    size_t received_symbols;
    dstc_prefixes prefixes; /* a count of 0 if there are none */
    /* For `redraw = half-block`, in received samples: the channel changes at first + k period, for
     * k = 1, 2... Those are times that no FFT window depends on. */
    ptrdiff_t redraw_first;
    size_t redraw_period;
} dstc_phase_layout;

typedef struct {
    dstc_settings settings;
    dstc_coder_shape bits;
    size_t blocks, codewords, sent_symbols, payload_bytes;
    dstc_phase_layout phase[2]; /* by dstc_phase */
    /* N0 at an `snr` of 0 dB, in the units of the source's samples. A channel adds sps times N0 to
     * each sample, so that N0 remains after the matched filter. */
    double unit_noise;
} dstc_layout;

/* For a scheme's lay_out(): sets `bits`, `blocks` and `payload_bytes` from `blocks` or `payload`.
 */
bool dstc_layout_fit(dstc_layout *layout, size_t block_bits, size_t row, dstc_error *error);

/* The data bits of an aligned frame that its sender may choose. Relays that decode need a CRC. */
static inline size_t dstc_free_bits(const dstc_layout *layout)
{
    return layout->bits.data_bits - (dstc_relays_decode(&layout->settings) ? DSTC_CRC_BITS : 0);
}

static inline double dstc_layout_noise(const dstc_layout *layout)
{
    return layout->unit_noise / dstc_from_db(layout->settings.snr);
}

/* The factor on a relay's gain that brings a decoded copy to full power. A fixed gain is set for
 * the mean first hop and its noise, and a copy has met neither. */
static inline double dstc_copy_boost(const dstc_layout *layout)
{
    if (layout->settings.gain != DSTC_GAIN_FIXED)
        return 1;
    return sqrt(dstc_from_db(dstc_path_gain_db(&layout->settings, false)) +
                dstc_layout_noise(layout));
}

/* The rms amplitude of a free-running source. Its relays and the noise scale with it. */
static inline double dstc_node_amplitude(const dstc_settings *settings)
{
    return settings->level / sqrt(fmax(1, dstc_relay_power(settings)));
}

/* The noise at a free-running receiver. */
float dstc_node_noise_rms(const dstc_layout *layout);

/* The aligned channel for such frames, as a part of something larger. */
dstc_channel *dstc_channel_new(dstc_pool *pool, const dstc_layout *layout, dstc_hop hop);
