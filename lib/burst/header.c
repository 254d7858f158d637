/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "burst/header.h"

#include <assert.h>
#include <liquid/liquid.h>

#include "settings/traits.h"
#include "text/text.h"

/* Of each 13 bins, 10 carry the fingerprint's 40 bits. */
enum { GROUP = 13, BITS_IN_GROUP = 10, GROUPS = 4 };

/* The fingerprint's fields, from its lowest bits up. */
enum { SCHEME, CODE, RELAYS, MOD, DETECTOR, FEC, FFT, PREFIX, SIZE, OTHERS, TIMING, FIELDS };

/* Flags beside those of the fields, for what the header's kind tells. */
enum { OTHER_DUPLEX = 1 << FIELDS, OTHER_MIDAMBLE = 2 << FIELDS };
static_assert((unsigned)OTHER_MIDAMBLE < DSTC_UNNAMED_MISMATCH, "each flag needs a bit of its own");

enum { ADAPTIVE = 7 }; /* in the field MOD: the link chooses the modulation */

/* The report's angle spans these SNRs, and leaves a fifth of the circle between their ends. */
static const double LOWEST_DB = -10, HIGHEST_DB = 45, DB_PER_CYCLE = 70;

static const struct {
    const char *keys;
    unsigned bits[2]; /* in version 1, and in later ones */
} fields[FIELDS] = {
    [SCHEME] = {"scheme", {3, 3}},
    [CODE] = {"code", {3, 3}},
    [RELAYS] = {"relays", {4, 4}},
    [MOD] = {"mod", {3, 3}},
    [DETECTOR] = {"detector", {2, 2}},
    [FEC] = {"fec or fec-rate", {2, 4}},
    [FFT] = {"fft or carriers", {5, 4}},
    [PREFIX] = {"cp, taps or max-delay", {4, 4}},
    [SIZE] = {"payload or blocks", {5, 5}},
    [OTHERS] = {"rolloff, interleave, pilot-boost, split, code-file or spreading codes", {5, 4}},
    [TIMING] = {"hold, rate or pad", {4, 4}}};

static bool is_duplex(dstc_known kind)
{
    return kind >= DSTC_HEADER_DUPLEX && kind <= DSTC_HEADER_DUPLEX_MUTED;
}

static bool has_midambles(dstc_known kind)
{
    return kind == DSTC_HEADER_3 || kind == DSTC_HEADER_3_DECODED;
}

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
    return fec_value(&format->layout.settings) >> width_of(FEC, kind) == 0;
}

dstc_known dstc_header_kind(const dstc_format *format, dstc_relay_action action)
{
    assert(fits(format, DSTC_HEADER_2) && action < dstc_relay_actions(format));
    if (dstc_has_signal_field(format))
        return (dstc_known)(DSTC_HEADER_DUPLEX + action);
    if (format->layout.settings.midamble)
        return (dstc_known)(DSTC_HEADER_3 + action);
    if (action == DSTC_DECODED)
        return DSTC_HEADER_2_DECODED;
    return fits(format, DSTC_HEADER_1) ? DSTC_HEADER_1 : DSTC_HEADER_2;
}

dstc_relay_action dstc_header_action(dstc_known kind)
{
    if (is_duplex(kind))
        return (dstc_relay_action)(kind - DSTC_HEADER_DUPLEX);
    return kind == DSTC_HEADER_2_DECODED || kind == DSTC_HEADER_3_DECODED ? DSTC_DECODED
                                                                          : DSTC_AMPLIFIED;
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

/* Each field's value, before it is cut to its width. */
static void field_values(const dstc_format *format, dstc_known kind, unsigned values[FIELDS])
{
    const dstc_layout *layout = &format->layout;
    const dstc_settings *s = &layout->settings;
    const dstc_ls_size *first = &s->source_ls, *second = &s->relay_ls;
    /* A spread frame has no prefix, but room at its end for each candidate finger. */
    const size_t fingers = layout->phase[0].received_symbols / layout->sent_symbols;
    values[SCHEME] = s->scheme;
    values[CODE] = s->code;
    values[RELAYS] = s->relays;
    values[MOD] = s->mod;
    values[DETECTOR] = s->detector;
    values[FEC] = fec_value(s);
    values[FFT] = DIGEST(s->fft, s->carriers);
    values[PREFIX] = dstc_traits_of(s)->spread ? DIGEST((double)fingers) : DIGEST(s->cp1, s->cp2);
    values[SIZE] = DIGEST(s->payload, s->blocks) + (kind >= DSTC_HEADER_3 ? s->midamble : 0);
    values[OTHERS] = DIGEST(1e4 * s->rolloff * (s->sps - 1), s->interleave, 1e4 * s->pilot_boost,
                            1e4 * s->split, s->custom_hash, s->spreading, first->golay,
                            first->codes, first->gap, second->golay, second->codes, second->gap);
    values[TIMING] = DIGEST((double)format->schedule.turnaround, s->pad);
    if (is_duplex(kind) && s->adapt) { /* `mod` and `fec-rate` then only set the frame's length */
        values[MOD] = ADAPTIVE;
        values[FEC] = s->fec;
        values[SIZE] = DIGEST((double)layout->blocks) + s->midamble;
    }
}

uint64_t dstc_fingerprint(const dstc_format *format, dstc_known kind)
{
    unsigned values[FIELDS];
    field_values(format, kind, values);
    uint64_t fingerprint = 0;
    for (unsigned f = 0, shift = 0; f < FIELDS; shift += width_of(f++, kind))
        fingerprint |= (uint64_t)(values[f] & ((1U << width_of(f, kind)) - 1)) << shift;
    return fingerprint;
}

unsigned dstc_profile_digest(const dstc_format *format)
{
    unsigned values[FIELDS];
    double numbers[FIELDS];
    field_values(format, dstc_header_kind(format, DSTC_AMPLIFIED), values);
    for (size_t f = 0; f < FIELDS; f++)
        numbers[f] = values[f];
    return digest(numbers, FIELDS);
}

unsigned dstc_differing_fields(const dstc_format *format, dstc_known kind, uint64_t differing)
{
    const dstc_settings *settings = &format->layout.settings;
    unsigned flags = fits(format, kind) ? 0 : 1U << FEC;
    for (unsigned f = 0; f < FIELDS; differing >>= width_of(f++, kind))
        if (differing & ((1U << width_of(f, kind)) - 1))
            flags |= 1U << f;
    /* Fields that the two kinds fill in different ways cannot be compared. */
    if (is_duplex(kind) != settings->duplex)
        return (flags & ~(1U << MOD | 1U << FEC | 1U << SIZE)) | OTHER_DUPLEX;
    if (!settings->duplex && has_midambles(kind) != (settings->midamble != 0))
        return (flags & ~(1U << SIZE)) | OTHER_MIDAMBLE;
    /* If `adapt` differs, so do all three, and MOD alone names it. */
    return settings->duplex && flags & 1U << MOD ? flags & ~(1U << FEC | 1U << SIZE) : flags;
}

static const char *keys_of(const dstc_settings *settings, unsigned flag)
{
    if (flag == OTHER_DUPLEX)
        return "duplex";
    if (flag == OTHER_MIDAMBLE)
        return "midamble";
    if (flag == 1U << MOD && settings->duplex)
        return settings->adapt ? "adapt" : "adapt or mod";
    if (flag == 1U << SIZE && settings->duplex && settings->adapt)
        return "payload, blocks, mod, fec-rate or midamble";
    if (flag == 1U << SIZE && (settings->duplex || settings->midamble))
        return "payload, blocks or midamble";
    return fields[__builtin_ctz(flag)].keys;
}

void dstc_describe_mismatch(char text[DSTC_MISMATCH_SIZE], const dstc_format *format,
                            size_t transmitter, unsigned differing)
{
    const dstc_settings *settings = &format->layout.settings;
    const bool is_end = settings->duplex && !(differing & OTHER_DUPLEX);
    text[0] = '\0';
    if (settings->beacon) /* only the beacon carries a fingerprint then */
        dstc_text_append(text, DSTC_MISMATCH_SIZE, "the destination");
    else if (transmitter)
        dstc_text_append(text, DSTC_MISMATCH_SIZE, "relay %zu", transmitter);
    else
        dstc_text_append(text, DSTC_MISMATCH_SIZE, is_end ? "an end" : "the source");
    if (differing == DSTC_OTHER_VERSION)
        dstc_text_append(text, DSTC_MISMATCH_SIZE,
                         " sends a later version of bursts than gr-dstc " DSTC_VERSION " reads");
    if (differing == DSTC_UNNAMED_MISMATCH)
        dstc_text_append(text, DSTC_MISMATCH_SIZE,
                         " runs another profile, and its header does not tell which key differs");
    if (differing != 1U << TIMING) /* the turnaround follows from most other keys */
        differing &= ~(1U << TIMING);
    const char *separator = " runs another profile, which differs in: ";
    for (unsigned flag = 1; flag <= OTHER_MIDAMBLE; flag *= 2)
        if (differing & flag) {
            dstc_text_append(text, DSTC_MISMATCH_SIZE, "%s%s", separator, keys_of(settings, flag));
            separator = "; ";
        }
}

dstc_cf32 dstc_report_snr(double snr)
{
    double db = fmin(HIGHEST_DB, fmax(LOWEST_DB, 10 * log10(snr)));
    return dstc_phasor((db - (LOWEST_DB + HIGHEST_DB) / 2) / DB_PER_CYCLE);
}

double dstc_reported_snr(dstc_cf32 report)
{
    return dstc_from_db((LOWEST_DB + HIGHEST_DB) / 2 + DB_PER_CYCLE * cargf(report) / (2 * M_PI));
}
