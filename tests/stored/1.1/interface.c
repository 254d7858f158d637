/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What release 1.1 added to the C interface. This compiles as long as later headers keep it. */
#include <dstc/capture.h>
#include <dstc/channel.h>
#include <dstc/code.h>
#include <dstc/common.h>
#include <dstc/fec.h>
#include <dstc/frame.h>
#include <dstc/link.h>
#include <dstc/node.h>
#include <dstc/profile.h>
#include <dstc/sequences.h>
#include <dstc/sim.h>
#include <dstc/status.h>

#define VALUE(name, value) _Static_assert(name == value, #name)
#define SIZE(type) _Static_assert(sizeof(type) == sizeof(struct old_##type), #type)
#define MEMBER(type, name)                                                                         \
    _Static_assert(offsetof(type, name) == offsetof(struct old_##type, name) &&                    \
                       __builtin_types_compatible_p(__typeof__(((type *)0)->name),                 \
                                                    __typeof__(((struct old_##type *)0)->name)),   \
                   #type "." #name)

VALUE(DSTC_SAMPLE_FLOAT, 0);
VALUE(DSTC_SAMPLE_SIGNED, 1);
VALUE(DSTC_SAMPLE_UNSIGNED, 2);
VALUE(DSTC_DDC_MAX_RATIO, 4096);
VALUE(DSTC_MAX_BLOCK, 8);
VALUE(DSTC_SIZE_SUBCARRIERS, 10);
VALUE(DSTC_USE_ANY, 0);
VALUE(DSTC_USE_NODES, 1);
VALUE(DSTC_USE_RADIOS, 2);
VALUE(DSTC_KEY_ABSENT, 5);
VALUE(DSTC_HEARING_BURSTS, 0);
VALUE(DSTC_HEARING_SILENCE, 1);
VALUE(DSTC_HEARING_FOREIGN, 2);
VALUE(DSTC_HEARING_CLIPPING, 3);
VALUE(DSTC_HEARING_MISMATCH, 4);

struct old_dstc_sample_type {
    dstc_sample_kind kind;
    unsigned bytes;
    bool big_endian;
    bool swapped;
};
MEMBER(dstc_sample_type, kind);
MEMBER(dstc_sample_type, bytes);
MEMBER(dstc_sample_type, big_endian);
MEMBER(dstc_sample_type, swapped);
SIZE(dstc_sample_type);

struct old_dstc_relay_code {
    unsigned channel_uses;
    dstc_cf32 b[DSTC_MAX_BLOCK * DSTC_MAX_BLOCK], c[DSTC_MAX_BLOCK * DSTC_MAX_BLOCK];
    bool conjugates;
    bool whole_symbols;
    bool dft[DSTC_MAX_BLOCK];
    bool reverses[DSTC_MAX_BLOCK];
};
MEMBER(dstc_relay_code, channel_uses);
MEMBER(dstc_relay_code, b);
MEMBER(dstc_relay_code, c);
MEMBER(dstc_relay_code, conjugates);
MEMBER(dstc_relay_code, whole_symbols);
MEMBER(dstc_relay_code, dft);
MEMBER(dstc_relay_code, reverses);

struct old_dstc_code_arrays {
    unsigned channel_uses;
    unsigned relays;
    const dstc_cf32 *matrices;
    const bool *conjugates;
    unsigned codewords;
    const dstc_cf32 *words;
    const dstc_cf32 *reference;
};
MEMBER(dstc_code_arrays, channel_uses);
MEMBER(dstc_code_arrays, relays);
MEMBER(dstc_code_arrays, matrices);
MEMBER(dstc_code_arrays, conjugates);
MEMBER(dstc_code_arrays, codewords);
MEMBER(dstc_code_arrays, words);
MEMBER(dstc_code_arrays, reference);

struct old_dstc_node_counts {
    uint64_t heard;
    uint64_t delivered;
    uint64_t failed;
    uint64_t mismatched;
    const char *mismatch;
    uint64_t muted;
    uint64_t decoded;
};
MEMBER(dstc_node_counts, heard);
MEMBER(dstc_node_counts, delivered);
MEMBER(dstc_node_counts, failed);
MEMBER(dstc_node_counts, mismatched);
MEMBER(dstc_node_counts, mismatch);
MEMBER(dstc_node_counts, muted);
MEMBER(dstc_node_counts, decoded);

struct old_dstc_packet {
    bool valid;
    const uint8_t *payload;
    size_t length;
    uint32_t sequence;
    int64_t time;
    float snr_db;
    float cfo_hz;
    float clock_ppm;
    bool direct;
    unsigned relays;
    dstc_relay_report relay[DSTC_MAX_RELAYS];
    bool relay_decoded[DSTC_MAX_RELAYS];
    float interference_db;
    bool compared, direct_valid, relayed_valid;
    const dstc_cf32 *symbols;
    size_t symbol_count;
    const dstc_cf32 *channel;
    size_t channel_bins;
};
MEMBER(dstc_packet, valid);
MEMBER(dstc_packet, payload);
MEMBER(dstc_packet, length);
MEMBER(dstc_packet, sequence);
MEMBER(dstc_packet, time);
MEMBER(dstc_packet, snr_db);
MEMBER(dstc_packet, cfo_hz);
MEMBER(dstc_packet, clock_ppm);
MEMBER(dstc_packet, direct);
MEMBER(dstc_packet, relays);
MEMBER(dstc_packet, relay);
MEMBER(dstc_packet, relay_decoded);
MEMBER(dstc_packet, interference_db);
MEMBER(dstc_packet, compared);
MEMBER(dstc_packet, direct_valid);
MEMBER(dstc_packet, relayed_valid);
MEMBER(dstc_packet, symbols);
MEMBER(dstc_packet, symbol_count);
MEMBER(dstc_packet, channel);
MEMBER(dstc_packet, channel_bins);

struct old_dstc_link_status {
    uint64_t bursts;
    float power_db;
    float snr_db;
    float heard_snr_db;
    float delay;
    float reserved[4];
};
MEMBER(dstc_link_status, bursts);
MEMBER(dstc_link_status, power_db);
MEMBER(dstc_link_status, snr_db);
MEMBER(dstc_link_status, heard_snr_db);
MEMBER(dstc_link_status, delay);
MEMBER(dstc_link_status, reserved);
SIZE(dstc_link_status);

struct old_dstc_node_status {
    uint64_t samples;
    uint64_t clipped;
    uint64_t blanked;
    dstc_hearing hearing;
    float level_db;
    float peak_db;
    float noise_db;
    float interference_db;
    unsigned tones;
    float tone_hz, tone_db;
    bool delays_from_source;
    dstc_link_status link[1 + DSTC_MAX_RELAYS];
};
MEMBER(dstc_node_status, samples);
MEMBER(dstc_node_status, clipped);
MEMBER(dstc_node_status, blanked);
MEMBER(dstc_node_status, hearing);
MEMBER(dstc_node_status, level_db);
MEMBER(dstc_node_status, peak_db);
MEMBER(dstc_node_status, noise_db);
MEMBER(dstc_node_status, interference_db);
MEMBER(dstc_node_status, tones);
MEMBER(dstc_node_status, tone_hz);
MEMBER(dstc_node_status, tone_db);
MEMBER(dstc_node_status, delays_from_source);
MEMBER(dstc_node_status, link);

struct old_dstc_burst_report {
    int64_t time;
    size_t length;
    dstc_phase phase;
    bool mismatched;
    bool present[1 + DSTC_MAX_RELAYS];
    float power_db[1 + DSTC_MAX_RELAYS];
    float noise_db;
    float cfo_hz;
};
MEMBER(dstc_burst_report, time);
MEMBER(dstc_burst_report, length);
MEMBER(dstc_burst_report, phase);
MEMBER(dstc_burst_report, mismatched);
MEMBER(dstc_burst_report, present);
MEMBER(dstc_burst_report, power_db);
MEMBER(dstc_burst_report, noise_db);
MEMBER(dstc_burst_report, cfo_hz);

bool dstc_samples_unpack(dstc_sample_type type, const void *stored, size_t count,
                         dstc_cf32 *samples, dstc_error *error);
bool dstc_samples_pack(dstc_sample_type type, const dstc_cf32 *samples, size_t count, void *stored,
                       dstc_error *error);
dstc_ddc *dstc_ddc_create(double in_rate, double out_rate, double bandwidth, dstc_error *error);
void dstc_ddc_destroy(dstc_ddc *ddc);
int64_t dstc_ddc_restart(dstc_ddc *ddc, int64_t index, double offset);
size_t dstc_ddc_room(const dstc_ddc *ddc, size_t count);
size_t dstc_ddc_execute(dstc_ddc *ddc, const dstc_cf32 *in, size_t count, dstc_cf32 *out);
size_t dstc_ddc_flush(dstc_ddc *ddc, dstc_cf32 *out);
bool dstc_key_is_live(const char *key);
bool dstc_channel_follow(dstc_channel *channel, const dstc_profile *profile, dstc_error *error);
bool dstc_medium_follow(dstc_medium *medium, const dstc_profile *profile, dstc_error *error);
bool dstc_profile_relay_code(const dstc_profile *profile, unsigned index, dstc_relay_code *code,
                             dstc_error *error);
bool dstc_profile_set_code(dstc_profile *profile, const dstc_code_arrays *code, dstc_error *error);
bool dstc_profile_set_code_text(dstc_profile *profile, const char *text, dstc_error *error);
const char *dstc_profile_code_text(const dstc_profile *profile);
bool dstc_destination_node_set_compare(dstc_destination_node *node, bool on, dstc_error *error);
void dstc_destination_node_set_inspect(dstc_destination_node *node, bool on);
bool dstc_profile_is_set(const dstc_profile *profile, const char *key);
bool dstc_profile_spreads(const dstc_profile *profile);
size_t dstc_profile_save(const dstc_profile *profile, void *bytes, size_t size);
dstc_profile *dstc_profile_load(const void *bytes, size_t size, dstc_error *error);
bool dstc_profile_equal(const dstc_profile *first, const dstc_profile *second);
bool dstc_profile_warning_for(const dstc_profile *profile, dstc_use use, unsigned index, char *text,
                              size_t size);
const dstc_node_status *dstc_relay_node_status(dstc_relay_node *node);
const dstc_node_status *dstc_destination_node_status(dstc_destination_node *node);
void dstc_destination_node_observe(dstc_destination_node *node, dstc_burst_observer observer,
                                   void *context);
