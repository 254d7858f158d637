/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The header: one known symbol after each transmitter's LTF. Most of its bins carry a bit of the
 * profile's fingerprint as a sign. The rest carry, as an angle, the SNR at which a relay heard the
 * source.
 *
 * The known sequence under those bits is the header's kind. It tells the burst's version, and what
 * a relay did with the frame. A transmitter uses the lowest version that holds what it has to say.
 * Another sort of burst takes further values of dstc_known, listed in dstc_header_kinds. */
#pragma once

#include "burst/format.h"

enum {
    DSTC_HEADER_REPORT = -1,
    DSTC_MISMATCH_SIZE = 320,
    /* Flags beside those of dstc_differing_fields(). */
    DSTC_UNNAMED_MISMATCH = 1 << 14, /* the signal field's CRC shows another profile */
    DSTC_OTHER_VERSION = 1 << 15
};

static const dstc_known dstc_header_kinds[] = {DSTC_HEADER_1,
                                               DSTC_HEADER_2,
                                               DSTC_HEADER_2_DECODED,
                                               DSTC_HEADER_3,
                                               DSTC_HEADER_3_DECODED,
                                               DSTC_HEADER_DUPLEX,
                                               DSTC_HEADER_DUPLEX_DECODED,
                                               DSTC_HEADER_DUPLEX_MUTED};

/* How many values of dstc_relay_action a header can tell. A one-way relay mutes a whole burst. */
static inline size_t dstc_relay_actions(const dstc_format *format)
{
    return dstc_has_signal_field(format) ? DSTC_RELAY_ACTIONS : DSTC_MUTED;
}

/* The header that a node with this format sends, and what a kind of header says. */
dstc_known dstc_header_kind(const dstc_format *format, dstc_relay_action action);
dstc_relay_action dstc_header_action(dstc_known kind);

/* Which bit of the fingerprint a bin carries, or DSTC_HEADER_REPORT. */
int dstc_header_role(size_t bin);

/* 40 bits that cover every key on which nodes must agree. */
uint64_t dstc_fingerprint(const dstc_format *format, dstc_known kind);

/* 16 bits that cover the same keys, and tell apart nearly all profiles that share those 40. */
unsigned dstc_profile_digest(const dstc_format *format);

/* A flag for each field in which a header of `kind` disagrees with our format, given the
 * `differing` bits of its fingerprint. */
unsigned dstc_differing_fields(const dstc_format *format, dstc_known kind, uint64_t differing);

/* Names the keys behind those `differing` fields. */
void dstc_describe_mismatch(char text[DSTC_MISMATCH_SIZE], const dstc_format *format,
                            size_t transmitter, unsigned differing);

/* Between an SNR, as a power ratio from -10 to 45 dB, and the value of the report's bins. */
dstc_cf32 dstc_report_snr(double snr);
double dstc_reported_snr(dstc_cf32 report);
