/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The key table. Programs list keys and write result columns in this order, so a new key goes at
 * the end. */
#include "settings/keys.h"

#include <assert.h>

#include "text/text.h"

#define ROW(key, member) .name = key, offsetof(dstc_settings, member)
#define CHOICE(choices) TYPE_CHOICE, choices, 0, 0
#define SWITCH TYPE_SWITCH, "off, on", 0, 1
#define INTEGER(low, high) TYPE_INTEGER, #low " to " #high, low, high
#define EVEN(low, high) TYPE_INTEGER, "even, " #low " to " #high, low, high
#define NUMBER(low, high) TYPE_NUMBER, #low " to " #high, low, high
#define OPTIONAL(low, high) TYPE_OPTIONAL, #low " to " #high ", or empty", low, high
#define LIST(low, high) TYPE_LIST, "each " #low " to " #high, low, high
#define LS_SIZE                                                                                    \
    TYPE_LS_SIZE, "N/P/W0: powers of two with P >= 2 and N*P <= 4096; W0 <= 255", 0, 4096

/* clang-format off */
const dstc_key dstc_keys[] = {
    {ROW("scheme", scheme),
        CHOICE("circular, single-carrier, li-xia, li-xia-lee, lee, cdsts"), "circular",
        "How the source sends and the relays forward",
        .heading = "Network"},
    {ROW("code", code),
        CHOICE("alamouti, circulant, qod, clifford, pciod, custom"), "alamouti",
        "Space-time code; follows relays unless set"},
    {ROW("code-file", custom), TYPE_PATH, "a file's path", 0, 0, "",
        "Your own relay matrices and codewords; implies code = custom"},
    {ROW("relays", relays), INTEGER(0, 8), "2",
        "Number of relays; 0 is the direct link alone at full power"},
    {ROW("mod", mod), CHOICE("bpsk, qpsk, 8psk, 16qam, 64qam"), "qpsk",
        "Bits per symbol; the code picks the fitting signal set"},
    {ROW("gain", gain), CHOICE("fixed, auto"), "auto",
        "Relay gain: from the mean channel, or from each frame's received power"},
    {ROW("split", split), NUMBER(0.01, 0.99), "0.5",
        "The source's share of the total power; the relays share the rest equally"},

    {ROW("blocks", blocks), INTEGER(0, 65536), "0",
        "Frame size in data-bearing space-time blocks; 0 leaves it to payload",
        .heading = "Frame"},
    {ROW("payload", payload), INTEGER(0, 16384), "500",
        "Frame size in bytes; 0 leaves it to blocks"},
    {ROW("fec", fec), CHOICE("none, rep2, rep4, conv, ldpc"), "conv",
        "Error correction: repetition, the K=7 convolutional code of rate 1/2, or IEEE 802.11's LDPC"},
    {ROW("interleave", interleave), INTEGER(0, 65536), "0",
        "Depth of the repetition codes' interleaver; 0 picks it"},

    {ROW("fft", fft), EVEN(8, 8192), "64",
        "FFT size",
        .heading = "Waveform"},
    {ROW("carriers", carriers), EVEN(2, 8192), "62",
        "Subcarriers in use: all of fft, or fewer around an empty DC"},
    {ROW("cp", cp), INTEGER(0, 8192), "16",
        "Cyclic prefix of both phases in symbols; grows to fit the channel unless set"},
    {ROW("cp1", cp1), INTEGER(0, 8192), "16",
        "The source's prefix, in place of cp"},
    {ROW("cp2", cp2), INTEGER(0, 8192), "16",
        "The relays' prefix, in place of cp"},
    {ROW("sps", sps), INTEGER(1, 2), "2",
        "Samples a symbol; 1 has no pulse shaping"},
    {ROW("rolloff", rolloff), NUMBER(0.1, 1), "0.5",
        "Roll-off of the root-raised-cosine pulse"},

    {ROW("detector", detector),
        CHOICE("differential, training, coherent"), "differential",
        "Channel knowledge: none, from pilots, or the truth (simulation only)",
        .heading = "Receiver"},
    {ROW("sampling", sampling), CHOICE("single, double, alias"), "alias",
        "One sample a symbol, the sum of two, or both spectral images"},
    {ROW("direct", direct), SWITCH, "on",
        "Combine the source's own signal with the relays'"},
    {ROW("feedback", feedback), SWITCH, "off",
        "Decision feedback for differential detection; loses at low SNR"},
    {ROW("smoothing", smoothing), SWITCH, "on",
        "Filter the trained channel estimate across subcarriers"},
    {ROW("pilot-boost", pilot_boost), NUMBER(0, 3), "0",
        "Extra power of the pilots over the data; 0.4 is 40%"},
    {ROW("joint", joint), SWITCH, "on",
        "Detect both symbols of scheme = lee together; off is the paper's combiner"},

    {ROW("users", users), INTEGER(1, 16), "1",
        "Users who send at once, each with its own relays",
        .heading = "CDSTS"},
    {ROW("spreading", spreading), CHOICE("ls, gold"), "ls",
        "Spreading codes: loosely synchronised, or Gold codes of about N*P chips"},
    {ROW("source-ls", source_ls), LS_SIZE, "8/4/7",
        "The sources' LS codes, one a user; P grows with users unless set"},
    {ROW("relay-ls", relay_ls), LS_SIZE, "8/16/7",
        "The relays' LS codes, four a user; P grows with users unless set"},
    {ROW("rake", rake), TYPE_INTEGER, "1, 2 or 4", 1, 4, "1",
        "Channel taps that the RAKE combines"},
    {ROW("fingers", fingers), CHOICE("known, blind"), "known",
        "Whether the receiver is told the relays' delays or finds them"},
    {ROW("first-hop", first_hop), CHOICE("fading, ideal"), "fading",
        "With ideal, each relay gets the source's symbols exactly"},

    {ROW("snr", snr), NUMBER(-100, 300), "30",
        "Total transmit power over the noise at each receiver, P/N0, in dB",
        .heading = "Channel"},
    {ROW("taps", taps), INTEGER(1, 256), "6",
        "Rayleigh taps on each link, a symbol apart"},
    {ROW("pdp", pdp), TYPE_LIST, "each -200 to 100, or -inf", -200, 100, "",
        "Relative power of each tap in dB, as 0/-3/-6; equal if empty; implies taps"},
    {ROW("tap-correlation", tap_correlation), NUMBER(0, 1), "0",
        "Correlation between every pair of taps"},
    {ROW("min-delay", min_delay), INTEGER(0, 4096), "1",
        "Least random delay of the relays after the first, in symbols"},
    {ROW("max-delay", max_delay), INTEGER(0, 4096), "5",
        "Greatest random delay of the relays after the first, in symbols; 0 means none"},
    {ROW("tau", tau), NUMBER(0, 1), "0",
        "Fraction of a symbol added to the delay of the relays after the first"},
    {ROW("delays", delays), LIST(0, 4096), "",
        "Each relay's delay in symbols, as 0/2.5, in place of the random delay and tau"},
    {ROW("gains1", gains1), LIST(-200, 100), "",
        "Mean gain from the source to each relay in dB, as 0/-6"},
    {ROW("gains2", gains2), LIST(-200, 100), "",
        "Mean gain from each relay to the destination in dB"},
    {ROW("direct-gain", direct_gain), NUMBER(-200, 100), "0",
        "Mean gain from the source to the destination in dB"},
    {ROW("doppler", doppler), NUMBER(0, 0.1), "0",
        "Greatest Doppler shift times the symbol (or chip) period"},
    {ROW("redraw", redraw), CHOICE("frame, half-block, never"), "frame",
        "When the fading is drawn anew"},
    {ROW("noise", noise), CHOICE("matched, independent"), "matched",
        "Noise of double sampling: as behind a real matched filter, or as the paper assumes"},

    {ROW("radio", radio), SWITCH, "off",
        "Simulate free-running nodes with preambles and offsets; real nodes always run so",
        .heading = "Radio"},
    {ROW("cfo", cfo), NUMBER(0, 600), "2",
        "Each node's greatest carrier error in subcarriers"},
    {ROW("ppm", ppm), NUMBER(0, 200), "40",
        "Each node's greatest sample-clock error in parts per million"},
    {ROW("rate", rate), NUMBER(1e3, 1e9), "2M",
        "Samples a second"},
    {ROW("freq", freq), NUMBER(0, 1e12), "2.4G",
        "Carrier frequency in Hz"},
    {ROW("hold", hold), NUMBER(0, 10), "0.02",
        "Least time from a burst's end to the relays' bursts, in seconds"},
    {ROW("trim", trim), NUMBER(-4096, 4096), "0",
        "Samples added to this relay's turnaround, to match unlike radios"},
    {ROW("level", level), NUMBER(0.0001, 1), "0.25",
        "RMS amplitude of the strongest node; full scale is 1"},
    {ROW("pad", pad), INTEGER(0, 65536), "16",
        "Samples of silence at each end of a burst, for the front end to settle"},

    {ROW("forward", forward), CHOICE("amplify, gated, decode, hybrid"), "gated",
        "What a relay sends: all it hears, only what it hears well, a decoded copy, or that or else gated",
        .heading = "Relays", .absent = "amplify"},
    {ROW("relay-position", relay_position), OPTIONAL(0.01, 0.99), "",
        "Where the relays stand between the source, 0, and the destination, 1; adds to gains1 and gains2",
        .absent = ""},
    {ROW("path-loss", path_loss), NUMBER(0, 8), "3",
        "The path-loss exponent that turns relay-position into gains",
        .absent = "3"},

    {ROW("fec-rate", fec_rate), CHOICE("1/2, 2/3, 3/4, 5/6"), "1/2",
        "Code rate of fec = ldpc",
        .heading = "LDPC", .absent = "1/2"},

    {ROW("interference", interference), CHOICE("none, tone, bursts"), "none",
        "A simulated interferer at every free-running receiver; implies radio = on",
        .heading = "Interference", .absent = "none"},
    {ROW("sir", sir), NUMBER(-100, 300), "10",
        "Mean signal power over the interferer's while it is on, in dB",
        .absent = "10"},

    {ROW("weighting", weighting), CHOICE("mean, measured"), "measured",
        "Noise that scales soft bits: each phase's mean, as in the papers, or measured on each subcarrier and block",
        .heading = "Soft bits", .absent = "mean"},

    {ROW("duplex", duplex), SWITCH, "off",
        "Both ends send and receive, by turns, on one frequency",
        .heading = "Two-way link", .absent = "off"},
    {ROW("relaying", relaying), CHOICE("auto, always, never"), "auto",
        "Whether the two-way link's bursts are relayed; auto chooses for each direction and burst",
        .absent = "auto"},
    {ROW("adapt", adapt), SWITCH, "on",
        "The two-way link chooses modulation and code rate; off keeps mod and fec-rate",
        .absent = "on"},
    {ROW("retries", retries), INTEGER(0, 255), "16",
        "How often the two-way link sends a lost frame again before it gives up",
        .absent = "16"},
    {ROW("combining", combining), SWITCH, "on",
        "The two-way link adds the soft bits of a frame's failed copies",
        .absent = "on"},
    {ROW("network", network), INTEGER(0, 65535), "0",
        "Two-way links with different numbers ignore each other",
        .absent = "0"},

    {ROW("midamble", midamble), INTEGER(0, 65536), "0",
        "Data blocks after which detector = training repeats its pilots; 0 means never",
        .heading = "Motion and channel models", .absent = "0"},
    {ROW("k-factor", k_factor), TYPE_OPTIONAL, "-100 to 100, inf, or empty", -100, 100, "",
        "Rician K of each link's first tap in dB; inf is no fading, and empty is Rayleigh",
        .absent = ""},
    {ROW("channel", channel), CHOICE("taps, epa, eva, etu, tdl-a, tdl-b, tdl-c, tdl-d, tdl-e"), "taps",
        "Each link's paths: taps a symbol apart, or a model of 3GPP TS 36.104 or TR 38.901",
        .absent = "taps"},
    {ROW("delay-spread", delay_spread), NUMBER(1e-9, 1e-4), "100e-9",
        "RMS delay spread of the tdl models in seconds",
        .absent = "100e-9"},
    {ROW("doppler-hz", doppler_hz), OPTIONAL(0, 1e8), "",
        "Greatest Doppler shift in Hz, in place of doppler",
        .absent = ""},
    {ROW("moving", moving), CHOICE("all, source, destination"), "all",
        "The node whose links change with the Doppler shift",
        .absent = "all"},
    {ROW("channel-file", channel_file), TYPE_PATH, "a file's path", 0, 0, "",
        "Measured impulse responses to replay: a NumPy file by burst, link and tap",
        .absent = ""},

    {ROW("select", select), CHOICE("all, best"), "all",
        "Which relays send: all, or only the one with the best weaker hop (simulation only)",
        .heading = "Rivals", .absent = "all"},
    {ROW("select-age", select_age), NUMBER(0, 1e9), "0",
        "Age in symbols of the channel by which select = best chooses",
        .absent = "0"},
    {ROW("antennas", antennas), INTEGER(1, 2), "1",
        "Antennas that the destination combines",
        .absent = "1"},

    {ROW("beacon", beacon), SWITCH, "off",
        "The destination sends a beacon that keeps free-running cdsts users in step; implies radio = on",
        .heading = "Several users", .absent = "off"},
    {ROW("user-gains", user_gains), LIST(-200, 100), "",
        "Each user's gain in dB, as 20/0, on the links from its source and its relays",
        .absent = ""},
};
/* clang-format on */

const dstc_key_id dstc_key_count = DSTC_COUNT(dstc_keys);
static_assert(DSTC_COUNT(dstc_keys) <= DSTC_MAX_KEYS, "raise DSTC_MAX_KEYS");

dstc_key_id dstc_key_at(size_t offset)
{
    dstc_key_id key = 0;
    while (key + 1 < dstc_key_count && dstc_keys[key].offset != offset)
        key++;
    assert(dstc_keys[key].offset == offset && "this member of dstc_settings has no row");
    return key;
}

bool dstc_key_find(const char *name, dstc_key_id *key, dstc_error *error)
{
    const char *nearest = NULL;
    size_t fewest = SIZE_MAX;
    name = name ? name : "";
    for (*key = 0; *key < dstc_key_count; ++*key)
        if (dstc_text_same(name, dstc_keys[*key].name))
            return true;
    for (size_t i = 0; i < dstc_key_count; i++) {
        size_t slips = dstc_text_slips(name, dstc_keys[i].name);
        if (slips < fewest) {
            fewest = slips;
            nearest = dstc_keys[i].name;
        }
    }
    if (nearest)
        return dstc_fail(error, "unknown key '%.40s': did you mean %s?", name, nearest);
    return dstc_fail(error, "unknown key '%.40s': any program's --help lists the keys", name);
}

dstc_range dstc_key_range(const char *name)
{
    dstc_key_id key;
    if (!dstc_key_find(name, &key, NULL))
        return (dstc_range){NAN, NAN};
    return (dstc_range){dstc_keys[key].low, dstc_keys[key].high};
}

const char *dstc_key_info(unsigned index, dstc_key_field field)
{
    static const char *const types[] = {"choice", "switch", "integer", "number",
                                        "number", "list",   "list",    "path"};
    if (index >= dstc_key_count)
        return NULL;
    switch (field) {
    case DSTC_KEY_NAME:
        return dstc_keys[index].name;
    case DSTC_KEY_TYPE:
        return types[dstc_keys[index].type];
    case DSTC_KEY_VALUES:
        return dstc_keys[index].values;
    case DSTC_KEY_GROUP:
        while (!dstc_keys[index].heading)
            index--;
        return dstc_keys[index].heading;
    case DSTC_KEY_HELP:
        return dstc_keys[index].help;
    case DSTC_KEY_ABSENT:
        return dstc_keys[index].absent;
    }
    return NULL;
}
