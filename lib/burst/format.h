/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The bursts on the air, and the time slots that hold them. docs/air-interface.md gives the
 * reasons.
 *
 *     pad | STF | LTF, header | ... | signal field | the scheme's frame | postamble | pad
 *
 * A transmitter is the source (0) or a relay (1 and up). All transmitters of a phase send the short
 * training field and the postamble together. Each sends its long training field and header alone,
 * at its position in the phase, counted from 0. STF, LTFs and headers make up the preamble. Only a
 * two-way link has the signal field. Lengths are in samples. */
#pragma once

#include "burst/schedule.h"
#include "dstc/node.h"
#include "scheme/scheme.h"

enum {
    DSTC_STF_HALF = 5, /* segments that repeat the one before, then as many that negate it */
    DSTC_STF_SEGMENTS = 2 * DSTC_STF_HALF + 1,
    DSTC_TRANSMITTERS = 1 + DSTC_MAX_RELAYS,
    DSTC_SIGNAL_BITS = 56 /* that a signal field carries, besides its CRC */
};

/* Times stay within this of 0, so that their sums and differences cannot overflow. */
static const int64_t DSTC_MAX_TIME = INT64_C(1) << 61;

/* The known symbols. Each value seeds its symbol's sequence, and so may never change. A header's
 * sequence tells the burst's version: see burst/header.h. */
typedef enum {
    DSTC_STF = 0,
    DSTC_LTF = 1,
    DSTC_HEADER_1 = 2,
    DSTC_POSTAMBLE = 3,
    DSTC_HEADER_2 = 4,
    DSTC_HEADER_2_DECODED = 5, /* from a relay that sends a decoded copy */
    DSTC_HEADER_3 = 6,         /* one-way, with midambles */
    DSTC_HEADER_3_DECODED = 7,
    DSTC_HEADER_DUPLEX = 8, /* version 3 with a signal field */
    DSTC_HEADER_DUPLEX_DECODED = 9,
    DSTC_HEADER_DUPLEX_MUTED = 10,
    DSTC_SIGNAL_FIELD = 11, /* the phases under its bits */
    DSTC_KNOWN_SYMBOLS
} dstc_known;

/* What a relay did with the frame that it heard. A source counts as DSTC_AMPLIFIED. */
typedef enum { DSTC_AMPLIFIED, DSTC_DECODED, DSTC_MUTED, DSTC_RELAY_ACTIONS } dstc_relay_action;

/* Offsets from the burst's first sample. */
typedef struct {
    size_t transmitters;
    size_t signal;         /* the signal field */
    size_t signal_symbols; /* a count; 0 if the format has no signal field */
    size_t frame;
    size_t postamble; /* the known symbol; its pulse begins a margin earlier */
    size_t length;
    size_t bare_length; /* of a burst that ends after its signal field, with no frame */
} dstc_burst_shape;

typedef struct {
    dstc_layout layout; /* of the longest frame, which sets the time slot */
    size_t sps;
    size_t period;             /* of a known symbol, in symbol periods; also its number of bins */
    size_t used;               /* of those bins, around an empty DC */
    size_t segment;            /* a quarter of the period */
    size_t symbol;             /* a known symbol: its period, with a segment more at each end */
    size_t signal_symbol;      /* one of the signal field: half a segment more at each end */
    size_t margin;             /* for the pulse */
    size_t stf;                /* where it starts */
    dstc_burst_shape burst[2]; /* by dstc_phase */
    dstc_schedule schedule;
    float amplitude[2];  /* of a transmitter's STF and postamble */
    float solo_boost[2]; /* of its LTF and header over that, since it is alone then */
} dstc_format;

bool dstc_format_init(dstc_format *format, const dstc_profile *profile, dstc_error *error);

/* The same for a node that is being created: also refuses what only a simulation can do. */
bool dstc_node_format_init(dstc_format *format, const dstc_profile *profile, dstc_error *error);

/* And for a one-way source or destination, which can be no end of a two-way link. */
bool dstc_one_way_format_init(dstc_format *format, const dstc_profile *profile, dstc_error *error);

static inline bool dstc_has_signal_field(const dstc_format *format)
{
    return format->layout.settings.duplex;
}

/* The symbols in one block of the signal field's space-time code: 1, 2, 4 or 8. */
static inline size_t dstc_signal_block(size_t transmitters)
{
    size_t symbols = 1;
    while (symbols < transmitters)
        symbols *= 2;
    return symbols;
}

static inline float dstc_stf_sign(size_t segment)
{
    return segment > DSTC_STF_HALF && (segment - DSTC_STF_HALF) % 2 ? -1 : 1;
}

/* Where the LTF at `position` starts. Its header is the next known symbol. */
static inline size_t dstc_ltf_start(const dstc_format *format, size_t position)
{
    return format->stf + DSTC_STF_SEGMENTS * format->segment + 2 * position * format->symbol;
}

/* How much of a burst a receiver needs to tell who is present. Its windows may yet move by two
 * segments, and end one before their symbols do. */
static inline size_t dstc_preamble_reach(const dstc_format *format)
{
    return dstc_ltf_start(format, DSTC_MAX(format->layout.settings.relays, 1)) + format->segment;
}

/* In samples, the most that two nodes' clocks part over `length`. */
static inline double dstc_drift_limit(const dstc_format *format, double length)
{
    return 2e-6 * format->layout.settings.ppm * length;
}

/* For a node's resampler, in samples to each side. A pulse that leaves a quarter of the band empty
 * needs less. */
static inline unsigned dstc_resampler_reach(const dstc_format *format)
{
    return (1 + format->layout.settings.rolloff) / (double)format->sps <= 0.75 ? 6 : 8;
}

/* The positions that a burst of either phase can have. */
static inline size_t dstc_positions(const dstc_format *format)
{
    return DSTC_MAX(format->layout.settings.relays, 1);
}

static inline size_t dstc_transmitter(dstc_phase phase, size_t position)
{
    return phase == DSTC_PHASE_SOURCE ? 0 : 1 + position;
}

/* The value that a transmitter puts on bin `bin` of `period`, in rising frequency: 0, or of size 1.
 */
dstc_cf32 dstc_known_value(const dstc_format *format, size_t transmitter, dstc_known which,
                           size_t bin);
