/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "burst/header.h"

#include <assert.h>
#include <liquid/liquid.h>
#include <stdio.h>

#include "settings/traits.h"

/* Of each 13 bins, 10 carry the fingerprint's 40 bits. */
enum { GROUP = 13, BITS_IN_GROUP = 10, GROUPS = 4, FIELDS = 11, FEC_FIELD = 5, VERSIONS = 2 };

static_assert(1 << FIELDS <= DSTC_OTHER_VERSION, "each field needs a flag of its own");

static const double LOWEST_DB = -10, HIGHEST_DB = 45, DB_A_CYCLE = 70;

static const struct {
    const char *keys;
    unsigned bits[VERSIONS];
} fields[FIELDS] = {
    {"scheme", {3, 3}},
    {"code", {3, 3}},
    {"relays", {4, 4}},
    {"mod", {3, 3}},
    {"detector", {2, 2}},
    {"fec or fec-rate", {2, 4}},
    {"fft or carriers", {5, 4}},
    {"cp, taps or max-delay", {4, 4}},
    {"payload or blocks", {5, 5}},
    {"rolloff, interleave, pilot-boost, split, code-file or spreading codes", {5, 4}},
    {"hold, rate or pad", {4, 4}}};

static unsigned width_of(size_t field, dstc_known kind)
{
    return fields[field].bits[kind != DSTC_HEADER_1];
}

/* LDPC has a value for each rate. */
static unsigned fec_value(const dstc_settings *settings)
{
    return settings->fec + (settings->fec == DSTC_LDPC ? settings->fec_rate : 0);
}

static bool fits(const dstc_format *format, dstc_known kind)
{
    return fec_value(&format->layout.settings) >> width_of(FEC_FIELD, kind) == 0;
}

dstc_known dstc_header_kind(const dstc_format *format, bool decoded)
{
    assert(fits(format, DSTC_HEADER_2));
    return decoded                       ? DSTC_HEADER_2_DECODED
           : fits(format, DSTC_HEADER_1) ? DSTC_HEADER_1
                                         : DSTC_HEADER_2;
}

int dstc_header_role(size_t bin)
{
    size_t place = bin % GROUP; /* neighbouring bits go to distant bins */
    return place < BITS_IN_GROUP ? (int)(place * GROUPS + bin / GROUP % GROUPS)
                                 : DSTC_HEADER_REPORT;
}

static unsigned digest(const double *values, size_t count)
{
    unsigned char bytes[4 * 16];
    assert(4 * count <= sizeof bytes);
    for (size_t i = 0; i < 4 * count; i++)
        bytes[i] = (unsigned char)((uint64_t)llrint(values[i / 4]) >> 8 * (i % 4));
    return crc_generate_key(LIQUID_CRC_32, bytes, 4 * count) * 0x9E3779B1U >> 16;
}

#define DIGEST(...) digest((double[]){__VA_ARGS__}, DSTC_COUNT(((double[]){__VA_ARGS__})))

uint64_t dstc_fingerprint(const dstc_format *format, dstc_known kind)
{
    const dstc_settings *s = &format->layout.settings;
    const dstc_ls_size *first = &s->source_ls, *second = &s->relay_ls;
    /* A spread frame has no prefix, but room at its end for each candidate finger. */
    const size_t fingers = format->layout.phase[0].received_symbols / format->layout.sent_symbols;
    const unsigned guard =
        dstc_traits_of(s)->spread ? DIGEST((double)fingers) : DIGEST(s->cp1, s->cp2);
    const unsigned values[FIELDS] = {s->scheme,
                                     s->code,
                                     s->relays,
                                     s->mod,
                                     s->detector,
                                     fec_value(s),
                                     DIGEST(s->fft, s->carriers),
                                     guard,
                                     DIGEST(s->payload, s->blocks),
                                     DIGEST(1e4 * s->rolloff * (s->sps - 1), s->interleave,
                                            1e4 * s->pilot_boost, 1e4 * s->split, s->custom_hash,
                                            s->spreading, first->golay, first->codes, first->gap,
                                            second->golay, second->codes, second->gap),
                                     DIGEST((double)format->schedule.turnaround, s->pad)};
    uint64_t fingerprint = 0;
    for (unsigned f = 0, shift = 0; f < FIELDS; shift += width_of(f++, kind))
        fingerprint |= (uint64_t)(values[f] & ((1U << width_of(f, kind)) - 1)) << shift;
    return fingerprint;
}

unsigned dstc_differing_fields(const dstc_format *format, dstc_known kind, uint64_t differing)
{
    unsigned flags = fits(format, kind) ? 0 : 1U << FEC_FIELD;
    for (unsigned f = 0; f < FIELDS; differing >>= width_of(f++, kind))
        if (differing & ((1U << width_of(f, kind)) - 1))
            flags |= 1U << f;
    return flags;
}

void dstc_describe_mismatch(char text[DSTC_MISMATCH_SIZE], size_t transmitter, unsigned differing)
{
    int length =
        transmitter ? sprintf(text, "relay %zu", transmitter) : sprintf(text, "the source");
    if (differing == DSTC_OTHER_VERSION)
        snprintf(text + length, DSTC_MISMATCH_SIZE - length,
                 " sends a later version of bursts than gr-dstc " DSTC_VERSION " reads");
    bool named = false;
    for (unsigned f = 0; f < FIELDS; f++) {
        bool follows_from_others = f == FIELDS - 1 && named;
        if (!(differing >> f & 1) || follows_from_others)
            continue;
        length +=
            snprintf(text + length, DSTC_MISMATCH_SIZE - length, "%s%s",
                     named ? "; " : " runs another profile, which differs in: ", fields[f].keys);
        named = true;
    }
}

dstc_cf32 dstc_report_snr(double snr)
{
    double db = fmin(HIGHEST_DB, fmax(LOWEST_DB, 10 * log10(snr)));
    return dstc_phasor((db - (LOWEST_DB + HIGHEST_DB) / 2) / DB_A_CYCLE);
}

double dstc_reported_snr(dstc_cf32 report)
{
    return dstc_from_db((LOWEST_DB + HIGHEST_DB) / 2 + DB_A_CYCLE * cargf(report) / (2 * M_PI));
}
