/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The two-way link's ends and relays on samples, and the parts between them and the protocol. */
#include "support.h"

#include "dstc/end.h"
#include "monitor/own_delay.h"
#include "phy/signal_bits.h"
#include "phy/soft_buffers.h"
#include "text/text.h"

START_TEST(the_signal_field_keeps_its_layout)
{
    const dstc_signal_field field = {0x1234, DSTC_END_DESTINATION, 0x15, true, 0x2AB, 2, 0x1BCDEF};
    const uint64_t bits = 0x1234 | 1ULL << 16 | 0x15ULL << 17 | 1ULL << 22 | 0x2ABULL << 23 |
                          2ULL << 33 | 0x1BCDEFULL << 35;
    ck_assert_uint_eq(dstc_signal_bits_of(&field), bits);
    const dstc_signal_field back = dstc_signal_field_of(bits);
    ck_assert_uint_eq(dstc_signal_bits_of(&back), bits);
}

/* A signal field names a mode by its index, so these lists are part of the air format. */
static const char *const tables[][2] = {
    {"midamble=9", "bpsk 1/2, qpsk 1/2, qpsk 2/3, qpsk 3/4, 16qam 1/2, 16qam 2/3, 16qam 3/4, "
                   "64qam 2/3, 64qam 3/4, 64qam 5/6"},
    {"detector=differential",
     "bpsk 1/2, bpsk 3/4, qpsk 1/2, qpsk 2/3, qpsk 3/4, qpsk 5/6, 8psk 2/3, 8psk 3/4, 8psk 5/6, "
     "16qam 3/4, 16qam 5/6, 64qam 2/3, 64qam 3/4, 64qam 5/6"},
    {"code=qod payload=500 midamble=3", "bpsk 1/2, bpsk 2/3, bpsk 3/4, bpsk 5/6"},
    {"adapt=off", "bpsk 1/2, 64qam 3/4"},
    {"adapt=off mod=bpsk fec-rate=1/2", "bpsk 1/2"},
    {"fec=conv mod=qpsk", "bpsk, qpsk"}};

START_TEST(the_modes_are_those_that_the_code_allows)
{
    dstc_profile *profile = test_profile("link", tables[_i][0]);
    dstc_mac_config config;
    dstc_mode modes[DSTC_MAX_MODES];
    dstc_error error;
    ck_assert_msg(dstc_end_config(profile, &config, modes, &error), "%s", error.message);
    char names[400] = "";
    for (size_t i = 0; i < config.mode_count; i++) {
        dstc_text_append(names, sizeof names, "%s%s", i ? ", " : "", modes[i].name);
        ck_assert(i == 0 ||
                  (modes[i].snr_db > modes[i - 1].snr_db && modes[i].bytes > modes[i - 1].bytes));
    }
    ck_assert_str_eq(names, tables[_i][1]);
    dstc_profile_destroy(profile);
}

START_TEST(each_mode_comes_with_three_spacings_of_pilots)
{
    dstc_profile *profile = test_profile("link", "");
    dstc_mac_config config;
    dstc_mode modes[DSTC_MAX_MODES];
    ck_assert(dstc_end_config(profile, &config, modes, NULL));
    ck_assert_uint_eq(config.mode_count, 30);
    for (size_t i = 0; i < config.mode_count; i++)
        ck_assert_uint_eq(modes[i].midamble, ((unsigned[]){0, 6, 3})[i % 3]);
    /* 18 blocks of two symbols on 208 subcarriers, at 5 bits each, less the CRC. */
    ck_assert_uint_eq(modes[27].bytes, 18 * 2 * 208 * 5 / 8 - 4);
    dstc_profile_destroy(profile);
}

START_TEST(an_end_refuses_what_cannot_be_a_link)
{
    dstc_error error;
    dstc_profile *one_way = test_profile("fast", ""),
                 *tiny = test_profile("radio", "duplex=on payload=4 adapt=off");
    ck_assert_ptr_null(dstc_end_node_create(one_way, DSTC_END_SOURCE, 1, &error));
    assert_contains(error.message, "duplex = on");
    ck_assert_ptr_null(dstc_end_node_create(tiny, DSTC_END_SOURCE, 1, &error));
    assert_contains(error.message, "raise payload");
    ck_assert_ptr_null(dstc_relay_node_create(tiny, 0, &error));
    assert_contains(error.message, "raise payload");
    dstc_profile_destroy(one_way);
    dstc_profile_destroy(tiny);
}

START_TEST(soft_bits_are_kept_only_for_the_same_bytes)
{
    const int64_t slot = 1000;
    dstc_pool *pool = dstc_pool_create();
    dstc_soft_buffers *buffers =
        dstc_soft_buffers_create(pool, &(dstc_schedule){slot, slot, 5 * slot}, 8, _i);
    dstc_signal_field field = {.mode = 3, .frame = 7};
    dstc_soft_buffer_for(buffers, &field, 0)->snr = 2;
    ck_assert_double_eq(dstc_soft_buffer_for(buffers, &field, 3)->snr, 2); /* the relayed copy */
    field.attempt = 1;
    ck_assert_double_eq(dstc_soft_buffer_for(buffers, &field, 20 * slot)->snr, _i ? 2 : 0);
    dstc_soft_buffer_for(buffers, &field, 20 * slot)->snr = 4;
    field.mode = 2;
    ck_assert_double_eq(dstc_soft_buffer_for(buffers, &field, 21 * slot)->snr, 0);
    field.mode = 3; /* its number has come round again, and the first copy was missed */
    ck_assert_double_eq(dstc_soft_buffer_for(buffers, &field, 1044 * slot)->snr, 0);
    dstc_soft_buffer_for(buffers, &field, 1044 * slot)->snr = 4;
    field.attempt = 0;
    ck_assert_double_eq(dstc_soft_buffer_for(buffers, &field, 1050 * slot)->snr, 0);
    dstc_pool_destroy(pool);
}

enum { STEP = 1024, SPAN = 1 << 17, SOURCE = 0, DESTINATION, RELAY, NODES = RELAY + 2 };

/* Nodes on one clock and carrier, joined by flat links. Each has a ring of what it will hear. */
typedef struct {
    dstc_end_node *end[2];
    dstc_relay_node *relay[2];
    float gain[NODES][NODES]; /* [from][to] */
    int pipeline[NODES];      /* samples by which each sends late */
    dstc_cf32 air[NODES][SPAN];
    int64_t now, last_start[NODES];
    size_t sent[2], received[2];
} bench;

static bench *bench_create(const char *keys, const char *relay_keys)
{
    bench *b = calloc(1, sizeof *b);
    dstc_profile *ends = test_profile("link", keys), *relays = test_profile("link", relay_keys);
    for (unsigned i = 0; i < 2; i++) {
        b->end[i] = dstc_end_node_create(ends, i, 1 + i, NULL);
        b->relay[i] = dstc_relay_node_create(relays, i, NULL);
        ck_assert(b->end[i] && b->relay[i]);
    }
    for (size_t from = 0; from < NODES; from++)
        for (size_t to = 0; to < NODES; to++)
            b->gain[from][to] = from == to ? 2 : (from < RELAY) == (to < RELAY) ? 0 : 0.5F;
    dstc_profile_destroy(ends);
    dstc_profile_destroy(relays);
    test_seed(23);
    return b;
}

static void bench_destroy(bench *b)
{
    for (unsigned i = 0; i < 2; i++) {
        dstc_end_node_destroy(b->end[i]);
        dstc_relay_node_destroy(b->relay[i]);
    }
    free(b);
}

static void radiate(bench *b, size_t from, const dstc_burst *burst)
{
    const int64_t start = burst->time + b->pipeline[from];
    ck_assert_int_ge(start, b->now + STEP);
    ck_assert_int_lt(start + (int64_t)burst->length, b->now + SPAN);
    b->last_start[from] = start;
    for (size_t to = 0; to < NODES; to++)
        for (size_t i = 0; b->gain[from][to] > 0 && i < burst->length; i++)
            b->air[to][(start + i) % SPAN] += b->gain[from][to] * burst->samples[i];
}

static void exchange_packets(bench *b, size_t end)
{
    dstc_mac *mac = dstc_end_node_mac(b->end[end]);
    for (uint8_t bytes[700]; dstc_mac_ready(mac); b->sent[end]++) {
        memset(bytes, (int)(2 * b->sent[end] + end), sizeof bytes);
        dstc_mac_send(mac, bytes, sizeof bytes, DSTC_SEND_PERSISTENT);
    }
    for (const dstc_mac_packet *packet; (packet = dstc_mac_receive(mac)); b->received[end]++) {
        ck_assert_uint_eq(packet->length, 700);
        ck_assert_uint_eq(packet->bytes[699], (uint8_t)(2 * b->received[end] + !end));
    }
}

static void bench_run(bench *b, double seconds)
{
    static dstc_cf32 noise[2 * STEP];
    for (size_t i = 0; i < DSTC_COUNT(noise); i++)
        noise[i] = 0.004F * test_noise(); /* 30 dB under a link of 0.5 */
    for (const int64_t end = b->now + (int64_t)(2e6 * seconds); b->now < end; b->now += STEP)
        for (size_t node = 0; node < NODES; node++) {
            dstc_cf32 *samples = b->air[node] + b->now % SPAN;
            const dstc_cf32 *added = noise + (size_t)(STEP * test_uniform());
            for (size_t i = 0; i < STEP; i++)
                samples[i] += added[i];
            const dstc_burst *burst;
            size_t taken = 0;
            do {
                if (node < RELAY)
                    exchange_packets(b, node);
                taken +=
                    node < RELAY
                        ? dstc_end_node_receive(b->end[node], samples + taken, STEP - taken, &burst)
                        : dstc_relay_node_receive(b->relay[node - RELAY], samples + taken,
                                                  STEP - taken, &burst);
                if (burst)
                    radiate(b, node, burst);
            } while (burst || taken < STEP);
            memset(samples, 0, STEP * sizeof *samples);
        }
}

static const char *const relayed[] = {"forward=amplify",       "forward=gated",
                                      "forward=decode",        "forward=hybrid",
                                      "detector=differential", "scheme=li-xia-lee"};

START_TEST(ends_that_cannot_hear_each_other_talk_through_the_relays)
{
    bench *b = bench_create(relayed[_i], relayed[_i]);
    bench_run(b, 0.8);
    ck_assert_uint_gt(b->received[SOURCE], 20);
    ck_assert_uint_gt(b->received[DESTINATION], 20);
    bench_destroy(b);
}

START_TEST(relays_ignore_another_network)
{
    bench *b = bench_create("network=1", "network=2");
    b->gain[SOURCE][DESTINATION] = b->gain[DESTINATION][SOURCE] = 0.5F;
    bench_run(b, 0.8);
    ck_assert_int_eq(b->last_start[RELAY], 0);
    ck_assert_uint_gt(b->received[DESTINATION], 20);
    bench_destroy(b);
}

/* The delays are those of a B210 and an N210, and differ by more than the prefix. */
START_TEST(unlike_relays_trim_themselves)
{
    bench *b = bench_create("", "");
    memcpy(b->pipeline, (int[]){45, 160, 57, 14}, sizeof b->pipeline);
    for (size_t i = 0; i < 2; i++) {
        dstc_end_node_set_self_trim(b->end[i], true);
        dstc_relay_node_set_self_trim(b->relay[i], true);
        ck_assert_double_nan(dstc_relay_node_own_delay(b->relay[i]));
    }
    bench_run(b, 1);
    for (size_t i = 0; i < 2; i++) {
        ck_assert_double_eq_tol(dstc_end_node_own_delay(b->end[i]), b->pipeline[i], 0.2);
        ck_assert_double_eq_tol(dstc_relay_node_own_delay(b->relay[i]), b->pipeline[RELAY + i],
                                0.2);
        ck_assert_uint_gt(b->received[i], 20);
    }
    ck_assert_int_le(llabs(b->last_start[RELAY] - b->last_start[RELAY + 1]), 1);
    bench_destroy(b);
}

START_TEST(a_radio_that_does_not_hear_itself_invents_no_delay)
{
    enum { LENGTH = 3000 };
    dstc_pool *pool = dstc_pool_create();
    dstc_own_delay *monitor = dstc_own_delay_create(pool);
    test_seed(28);
    dstc_cf32 *sent = test_signal(LENGTH);
    for (int64_t time = 0; time < 40 * (int64_t)LENGTH; time += LENGTH) {
        dstc_cf32 *heard = test_signal(LENGTH);
        dstc_own_delay_expect(monitor, &(dstc_burst){sent, LENGTH, time, 0}, 200);
        dstc_own_delay_hear(monitor, heard, LENGTH, time);
        free(heard);
    }
    ck_assert_double_nan(dstc_own_delay_samples(monitor));
    free(sent);
    dstc_pool_destroy(pool);
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, the_signal_field_keeps_its_layout);
    tcase_add_loop_test(tests, the_modes_are_those_that_the_code_allows, 0, DSTC_COUNT(tables));
    tcase_add_test(tests, each_mode_comes_with_three_spacings_of_pilots);
    tcase_add_test(tests, an_end_refuses_what_cannot_be_a_link);
    tcase_add_loop_test(tests, soft_bits_are_kept_only_for_the_same_bytes, 0, 2);
    tcase_add_loop_test(tests, ends_that_cannot_hear_each_other_talk_through_the_relays, 0,
                        DSTC_COUNT(relayed));
    tcase_add_test(tests, relays_ignore_another_network);
    tcase_add_test(tests, unlike_relays_trim_themselves);
    tcase_add_test(tests, a_radio_that_does_not_hear_itself_invents_no_delay);
}
