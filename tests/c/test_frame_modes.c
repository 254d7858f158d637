/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Frames in other modes, the SNR that they need, lists of branches, and profiles with an error
 * floor. */
#include <stdio.h>

#include "frame_bench.h"

#include "frame/decoder.h"
#include "frame/relay.h"
#include "frame/source.h"
#include "packet/packet.h"
#include "scheme/mode.h"

/* A frame of plain bytes, as the source and the first relay send it. */
typedef struct {
    uint8_t *bytes;
    dstc_cf32 *samples[2];
    bool relay_decoded;
} sent_frame;

static sent_frame send_bytes(dstc_pool *pool, const dstc_layout *layout)
{
    const size_t length = dstc_frame_bytes(layout);
    sent_frame frame = {.bytes = DSTC_NEW(pool, uint8_t, length)};
    uint8_t *data = DSTC_NEW(pool, uint8_t, layout->bits.data_bits);
    uint8_t *coded = DSTC_NEW(pool, uint8_t, layout->bits.coded_bits);
    for (dstc_phase phase = 0; phase < 2; phase++)
        frame.samples[phase] = DSTC_NEW(pool, dstc_cf32, layout->phase[phase].samples);
    for (size_t i = 0; i < length; i++)
        frame.bytes[i] = (uint8_t)(256 * test_uniform());
    dstc_pack_bytes(dstc_packer_create(pool, layout), frame.bytes, length, data);
    dstc_coder_encode(dstc_coder_create(pool, &layout->bits), data, coded);
    dstc_source_execute(dstc_source_new(pool, layout, 0), coded, frame.samples[0]);
    dstc_relay *relay = dstc_relay_new(pool, layout, 0);
    frame.relay_decoded = dstc_relay_choose(relay, frame.samples[0], NULL).decoded;
    dstc_relay_send(relay, 1, frame.samples[1]);
    return frame;
}

static dstc_branch noisy_branch(dstc_pool *pool, const dstc_layout *layout, const sent_frame *frame,
                                dstc_phase phase, double snr_db)
{
    const float noise = (float)dstc_from_db(-snr_db);
    dstc_cf32 *samples = DSTC_NEW(pool, dstc_cf32, layout->phase[phase].samples);
    for (size_t n = 0; n < layout->phase[phase].samples; n++)
        samples[n] = frame->samples[phase][n] + sqrtf(noise) * test_noise();
    return (dstc_branch){.waveform = phase, .signal = samples, .noise = noise};
}

/* `fast` has 18 blocks. With pilots after every 6, the relays' frame has room for 16. */
START_TEST(each_mode_fills_the_frame_and_passes_a_relay_that_decodes)
{
    static const struct {
        dstc_frame_mode mode;
        size_t blocks, bytes;
    } modes[] = {{{DSTC_BPSK, DSTC_RATE_1_2, 0}, 18, 18 * 416 / 2 / 8 - 4},
                 {{DSTC_16QAM, DSTC_RATE_2_3, 6}, 16, 16 * 1664 * 2 / 3 / 8 - 4},
                 {{DSTC_64QAM, DSTC_RATE_5_6, 0}, 18, 18 * 2496 * 5 / 6 / 8 - 4}};
    const dstc_layout base = layout_of("fast", "");
    dstc_layout layout;
    ck_assert(dstc_layout_derive(&layout, &base, modes[_i].mode, NULL));
    ck_assert_uint_eq(layout.blocks, modes[_i].blocks);
    ck_assert_uint_eq(dstc_frame_bytes(&layout), modes[_i].bytes);
    for (dstc_phase phase = 0; phase < 2; phase++)
        ck_assert_uint_le(layout.phase[phase].samples, base.phase[phase].samples);

    dstc_pool *pool = dstc_pool_create();
    const sent_frame sent = send_bytes(pool, &layout);
    ck_assert(sent.relay_decoded);
    const dstc_branch branch = noisy_branch(pool, &layout, &sent, DSTC_PHASE_RELAYS, 30);
    const dstc_decoded_frame frame =
        dstc_frame_decode(dstc_frame_decoder_create(pool, &layout, 0), &branch, 1, NULL);
    ck_assert(frame.valid);
    ck_assert_mem_eq(dstc_unpack_bytes(dstc_packer_create(pool, &layout), frame.data), sent.bytes,
                     modes[_i].bytes);
    dstc_pool_destroy(pool);
}

START_TEST(a_mode_that_cannot_be_is_refused_with_its_reason)
{
    static const struct {
        const char *keys;
        dstc_frame_mode mode;
        const char *reason;
    } refused[] = {{"code=qod", {DSTC_QPSK, DSTC_RATE_1_2, 0}, "qod"},
                   {"fec=conv", {DSTC_QPSK, DSTC_RATE_3_4, 0}, "only ldpc"},
                   {"detector=differential", {DSTC_QPSK, DSTC_RATE_1_2, 6}, "pilots"},
                   {"payload=1 fft=16", {DSTC_BPSK, DSTC_RATE_1_2, 0}, "too short"}};
    const dstc_layout base = layout_of("fast", refused[_i].keys);
    dstc_layout layout;
    dstc_error error;
    ck_assert(!dstc_layout_derive(&layout, &base, refused[_i].mode, &error));
    assert_contains(error.message, refused[_i].reason);
}

START_TEST(most_frames_fail_under_the_needed_snr_and_pass_over_it)
{
    static const char *const modes[] = {"mod=bpsk fec-rate=1/2",
                                        "mod=qpsk fec-rate=3/4",
                                        "mod=16qam fec-rate=2/3",
                                        "mod=64qam fec-rate=5/6",
                                        "mod=bpsk fec=conv",
                                        "mod=qpsk fec-rate=1/2 detector=differential",
                                        "mod=16qam fec-rate=3/4 detector=differential"};
    dstc_profile *profile = test_profile("fast", modes[_i]);
    double needed;
    ck_assert(dstc_profile_needed_snr(profile, &needed, NULL));
    dstc_profile_destroy(profile);
    for (int side = -1; side <= 1; side += 2) {
        char keys[160];
        snprintf(keys, sizeof keys,
                 "%s relays=0 k-factor=inf payload=0 blocks=18 forward=gated snr=%g", modes[_i],
                 needed + 0.8 * side);
        const unsigned lost = lost_frames("fast", keys, 10);
        ck_assert_msg(side < 0 ? lost > 5 : lost < 5, "%u lost with %s", lost, keys);
    }
}

/* Each branch is 4.5 dB too weak. Two of them are still too weak, and four have 1.5 dB to spare. */
START_TEST(branches_and_earlier_copies_add_up)
{
    const dstc_layout layout = layout_of("fast", "relays=1 antennas=2 mod=16qam payload=1500");
    dstc_pool *pool = dstc_pool_create();
    test_seed(3);
    const sent_frame sent = send_bytes(pool, &layout);
    const double snr_db = dstc_layout_needed_snr_db(pool, &layout) - 4.5;
    dstc_branch branches[4];
    for (size_t i = 0; i < 4; i++) /* relayed, direct, direct, relayed */
        branches[i] = noisy_branch(pool, &layout, &sent, i % 3 == 0, snr_db);
    dstc_frame_decoder *decoder = dstc_frame_decoder_create(pool, &layout, 0);
    ck_assert(dstc_frame_decode(decoder, branches, 4, NULL).valid);

    const dstc_decoded_frame half = dstc_frame_decode(decoder, branches, 2, NULL);
    ck_assert(!half.valid);
    const size_t size = layout.bits.coded_bits * sizeof(float);
    const float *earlier = memcpy(dstc_pool_alloc(pool, size, 1), half.soft, size);
    ck_assert(!dstc_frame_decode(decoder, branches + 2, 2, NULL).valid);
    ck_assert(
        dstc_frame_decode(decoder, branches + 2, 2, &(dstc_frame_hints){.earlier = earlier}).valid);
    dstc_pool_destroy(pool);
}

START_TEST(a_hopeless_frame_is_given_up_only_if_its_bits_are_of_no_use)
{
    const dstc_layout layout = layout_of("fast", "");
    const size_t bits = layout.bits.data_bits;
    dstc_pool *pool = dstc_pool_create();
    const sent_frame sent = send_bytes(pool, &layout);
    const dstc_branch branch = noisy_branch(pool, &layout, &sent, DSTC_PHASE_SOURCE, 8);
    const dstc_decoded_frame frame =
        dstc_frame_decode(dstc_frame_decoder_create(pool, &layout, 0), &branch, 1,
                          &(dstc_frame_hints){.only_if_valid = _i});
    ck_assert(!frame.valid);
    ck_assert((memchr(frame.data + bits / 2, 1, bits / 2) == NULL) == _i);
    dstc_pool_destroy(pool);
}

/* Each profile loses frames with next to no noise. It must say so, and its cure must work. */
START_TEST(an_error_floor_is_named_with_its_cure)
{
    static const struct {
        const char *base, *keys, *warning, *cure;
    } floors[] = {
        {"paper", "scheme=single-carrier sampling=double mod=8psk", "sampling = single",
         "scheme=single-carrier mod=8psk"},
        {"paper", "scheme=single-carrier max-delay=2", "scheme = circular", "max-delay=2"},
        {"compact", "scheme=single-carrier mod=16qam", "sps = 2",
         "scheme=single-carrier mod=16qam sps=2"},
        {"robust", "code=pciod relays=1 fec=rep2 direct=off", "code = clifford",
         "code=clifford relays=1 fec=rep2 direct=off"},
        {"fast", "relays=0 fec=rep4 level=0.5", "level = 0.12", "relays=0 fec=rep4 level=0.12"},
        {"radio", "relays=0 fec=none mod=8psk fft=256 carriers=2", "carriers = 16",
         "relays=0 fec=none mod=8psk fft=256 carriers=16"}};
    for (int cured = 0; cured < 2; cured++) {
        char keys[160], warning[256];
        snprintf(keys, sizeof keys, "radio=on taps=1 snr=60 payload=100 %s",
                 cured ? floors[_i].cure : floors[_i].keys);
        dstc_profile *profile = test_profile(floors[_i].base, keys);
        ck_assert_msg(dstc_profile_warning(profile, 0, warning, sizeof warning) == !cured, "%s",
                      keys);
        if (!cured)
            assert_contains(warning, floors[_i].warning);
        ck_assert_msg((lost_frames(floors[_i].base, keys, 12) == 0) == cured, "%s", keys);
        dstc_profile_destroy(profile);
    }
}

/* A repetition code makes the energy of a short block vary more, which is no sign of interference.
 */
START_TEST(repeated_qam_on_few_carriers_decodes)
{
    ck_assert_uint_eq(
        lost_frames("fast", "radio=on taps=1 snr=60 fft=10 relays=0 fec=rep4 payload=17", 100), 0);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, each_mode_fills_the_frame_and_passes_a_relay_that_decodes, 0, 3);
    tcase_add_loop_test(tests, a_mode_that_cannot_be_is_refused_with_its_reason, 0, 4);
    tcase_add_loop_test(tests, most_frames_fail_under_the_needed_snr_and_pass_over_it, 0, 7);
    tcase_add_test(tests, branches_and_earlier_copies_add_up);
    tcase_add_loop_test(tests, a_hopeless_frame_is_given_up_only_if_its_bits_are_of_no_use, 0, 2);
    tcase_add_loop_test(tests, an_error_floor_is_named_with_its_cure, 0, 6);
    tcase_add_test(tests, repeated_qam_on_few_carriers_decodes);
}
