/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A profile with every key decided: plain values that the rest of the library reads.
 * Lengths are in symbol periods unless a comment says otherwise. */
#pragma once

#include "dsp/base.h"
#include "dstc/profile.h"

enum {
    DSTC_MAX_CHANNEL_USES = 8, /* of one space-time block */
    DSTC_MAX_COLUMNS = 8,
    DSTC_MAX_CODEWORDS = 256,
    DSTC_MAX_LIST = 256, /* entries in a list, and so channel taps */
    DSTC_MAX_USERS = 16
};

/* clang-format off */
typedef enum { DSTC_CIRCULAR, DSTC_SINGLE_CARRIER, DSTC_LI_XIA, DSTC_LI_XIA_LEE, DSTC_LEE,
               DSTC_CDSTS } dstc_scheme_id;
typedef enum { DSTC_ALAMOUTI, DSTC_CIRCULANT, DSTC_QOD, DSTC_CLIFFORD, DSTC_PCIOD,
               DSTC_CUSTOM } dstc_code_id;
/* clang-format on */
typedef enum { DSTC_BPSK, DSTC_QPSK, DSTC_8PSK, DSTC_16QAM, DSTC_64QAM } dstc_mod_id;
typedef enum { DSTC_DIFFERENTIAL, DSTC_TRAINING, DSTC_COHERENT } dstc_detector_id;
typedef enum { DSTC_SINGLE, DSTC_DOUBLE, DSTC_ALIAS } dstc_sampling_id;
typedef enum { DSTC_FEC_NONE, DSTC_REP2, DSTC_REP4, DSTC_CONV, DSTC_LDPC } dstc_fec_id;
typedef enum { DSTC_RATE_1_2, DSTC_RATE_2_3, DSTC_RATE_3_4, DSTC_RATE_5_6 } dstc_fec_rate_id;
typedef enum { DSTC_AMPLIFY, DSTC_GATED, DSTC_DECODE, DSTC_HYBRID } dstc_forward_id;
typedef enum { DSTC_GAIN_FIXED, DSTC_GAIN_AUTO } dstc_gain_id;
typedef enum { DSTC_LS, DSTC_GOLD } dstc_spreading_id;
typedef enum { DSTC_FINGERS_KNOWN, DSTC_FINGERS_BLIND } dstc_fingers_id;
typedef enum { DSTC_HOP_FADING, DSTC_HOP_IDEAL } dstc_first_hop_id;
typedef enum { DSTC_REDRAW_FRAME, DSTC_REDRAW_HALF_BLOCK, DSTC_REDRAW_NEVER } dstc_redraw_id;
typedef enum { DSTC_NOISE_MATCHED, DSTC_NOISE_INDEPENDENT } dstc_noise_id;
typedef enum { DSTC_WEIGHTING_MEAN, DSTC_WEIGHTING_MEASURED } dstc_weighting_id;
typedef enum {
    DSTC_INTERFERENCE_NONE,
    DSTC_INTERFERENCE_TONE,
    DSTC_INTERFERENCE_BURSTS
} dstc_interference_id;
typedef enum { DSTC_RELAYING_AUTO, DSTC_RELAYING_ALWAYS, DSTC_RELAYING_NEVER } dstc_relaying_id;
/* clang-format off */
typedef enum { DSTC_CHANNEL_TAPS, DSTC_EPA, DSTC_EVA, DSTC_ETU,
               DSTC_TDL_A, DSTC_TDL_B, DSTC_TDL_C, DSTC_TDL_D, DSTC_TDL_E } dstc_channel_id;
/* clang-format on */
typedef enum { DSTC_MOVING_ALL, DSTC_MOVING_SOURCE, DSTC_MOVING_DESTINATION } dstc_moving_id;
typedef enum { DSTC_SELECT_ALL, DSTC_SELECT_BEST } dstc_select_id;

typedef struct {
    unsigned count; /* 0 if not given */
    double value[DSTC_MAX_LIST];
} dstc_list;

typedef struct {
    dstc_cf32 at[DSTC_MAX_CHANNEL_USES][DSTC_MAX_CHANNEL_USES]; /* [row][column] */
} dstc_matrix;

/* A code file's content. Every matrix is unitary, and each codeword V commutes with each relay:
 * V B = B V, or V C = C conj(V). */
typedef struct {
    unsigned channel_uses, columns, codewords;
    dstc_matrix relay[DSTC_MAX_COLUMNS]; /* Bi, or Ci if the relay conjugates */
    bool conjugates[DSTC_MAX_COLUMNS];
    dstc_cf32 reference[DSTC_MAX_CHANNEL_USES]; /* the first differential block, of unit norm */
    dstc_matrix codeword[DSTC_MAX_CODEWORDS];
} dstc_custom_code;

/* LS(N, P, W0) */
typedef struct {
    unsigned golay, codes, gap;
} dstc_ls_size;

typedef struct {
    dstc_scheme_id scheme;
    dstc_code_id code;
    const dstc_custom_code *custom; /* the profile's own: read it only while creating an object */
    uint32_t custom_hash;           /* of its numbers; 0 without a code file */
    unsigned relays;
    dstc_mod_id mod;
    dstc_detector_id detector;
    dstc_sampling_id sampling;
    dstc_fec_id fec;
    unsigned interleave; /* rows of the repetition codes' interleaver; 0 picks them */

    unsigned fft, carriers, cp, cp1, cp2, sps;
    double rolloff;
    unsigned blocks, payload; /* exactly one is not 0 */

    bool direct; /* always on with relays = 0 */
    bool feedback, smoothing;
    bool joint; /* off: Lee's own combiner, which detects each symbol alone */
    dstc_gain_id gain;
    double pilot_boost;
    double split; /* the source's share of the total power */

    unsigned users, rake;
    dstc_spreading_id spreading;
    dstc_ls_size source_ls, relay_ls;
    dstc_fingers_id fingers;
    dstc_first_hop_id first_hop;

    double snr; /* dB */
    unsigned taps, min_delay, max_delay;
    double tap_correlation, tau, doppler;
    dstc_list pdp;            /* dB for each tap; -INFINITY leaves one out */
    dstc_list delays;         /* for each relay, in place of the random delay and tau */
    dstc_list gains1, gains2; /* dB for each relay's first and second hop: see dstc_hop_gain_db() */
    double direct_gain;       /* dB */
    dstc_redraw_id redraw;
    dstc_noise_id noise;

    bool radio; /* the nodes run free */
    double cfo, ppm, rate, freq, hold;
    double trim;  /* samples added to a relay's turnaround */
    double level; /* the strongest node's rms amplitude */
    unsigned pad; /* samples of silence at each end of a burst */

    dstc_forward_id forward;
    double relay_position; /* 0 is the source and 1 the destination; NAN if not given */
    double path_loss;      /* the exponent */
    dstc_fec_rate_id fec_rate;
    dstc_interference_id interference;
    double sir; /* dB */
    dstc_weighting_id weighting;

    bool duplex;
    dstc_relaying_id relaying;
    bool adapt, combining;
    unsigned retries, network;

    unsigned midamble; /* data blocks between pilot blocks; 0 if the pilots come only once */
    double k_factor;   /* dB; NAN is Rayleigh fading, and INFINITY none */
    dstc_channel_id channel;
    double delay_spread; /* seconds */
    double doppler_hz;   /* NAN if not given; `doppler` holds what is in force */
    dstc_moving_id moving;
    /* NULL if not given. It lasts as long as the profile, or until dstc_measured_release(). */
    struct dstc_measured_channel *channel_file;
    uint64_t channel_hash; /* of its numbers; 0 without a channel file */

    dstc_select_id select;
    double select_age;
    unsigned antennas; /* of the destination */

    bool beacon;
    dstc_list user_gains; /* dB */
} dstc_settings;

/* Decides the keys that were not set, and checks all against each other. */
bool dstc_profile_resolve(const dstc_profile *profile, dstc_settings *settings, dstc_error *error);

/* The same with `radio = on`, whatever the profile says. */
bool dstc_profile_resolve_radio(const dstc_profile *profile, dstc_settings *settings,
                                dstc_error *error);

/* Where the taps fall around an OFDM symbol's nominal time, as the destination sees one phase. The
 * prefix must cover `before + after`, and the FFT window starts at least `before` early. */
typedef struct {
    unsigned before, after;
} dstc_spread;

dstc_spread dstc_source_spread(const dstc_settings *settings); /* at a relay too */
dstc_spread dstc_relayed_spread(const dstc_settings *settings);

/* The most by which any relay is late, tau included. */
double dstc_longest_delay(const dstc_settings *settings);

static inline unsigned dstc_mod_bits(dstc_mod_id mod)
{
    return mod == DSTC_64QAM ? 6 : (unsigned)mod + 1;
}

/* `doppler-hz` in cycles a symbol. */
static inline double dstc_doppler_from_hz(const dstc_settings *settings)
{
    return settings->doppler_hz * settings->sps / settings->rate;
}

/* The source's share of P, and each relay's power over the source's. */
static inline double dstc_source_share(const dstc_settings *settings)
{
    return settings->relays ? settings->split : 1;
}

static inline double dstc_relay_power(const dstc_settings *settings)
{
    return settings->relays ? (1 - settings->split) / (settings->split * settings->relays) : 0;
}

static inline double dstc_user_gain_db(const dstc_settings *settings, unsigned user)
{
    return user < settings->user_gains.count ? settings->user_gains.value[user] : 0;
}

/* The samples that a node has between hearing a burst and answering it. The least is what the
 * receiver's front end may hold back. */
static inline int64_t dstc_hold_samples(const dstc_settings *settings)
{
    return (int64_t)ceil(fmax(2048, settings->hold * settings->rate));
}

/* Whether relays try to decode the source's frame. */
static inline bool dstc_relays_decode(const dstc_settings *settings)
{
    return settings->forward == DSTC_DECODE || settings->forward == DSTC_HYBRID;
}

/* The gain of the first or the second hop that `relay-position` and `path-loss` give, in dB over
 * the direct link's. */
static inline double dstc_path_gain_db(const dstc_settings *settings, bool second)
{
    double distance = second ? 1 - settings->relay_position : settings->relay_position;
    return isnan(distance) ? 0 : -10 * settings->path_loss * log10(distance);
}

/* The mean gain of a relay's link in the first or the second hop, in dB. `relay` may count on
 * through the relays of further users. */
static inline double dstc_hop_gain_db(const dstc_settings *settings, bool second, unsigned relay)
{
    const dstc_list *gains = second ? &settings->gains2 : &settings->gains1;
    return dstc_path_gain_db(settings, second) +
           (gains->count ? gains->value[relay % gains->count] : 0);
}

typedef struct {
    double low, high;
} dstc_range;

/* What a numeric key may be. No number lies in the range of an unknown key. */
dstc_range dstc_key_range(const char *name);

/* The greatest shift, in chips, at which a set's correlations are still zero. */
static inline unsigned dstc_ls_window(dstc_ls_size size)
{
    return DSTC_MIN(size.golay - 1, size.gap);
}
