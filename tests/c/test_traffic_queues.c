/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The flow queues, the packing of one-way frames, and a file's packets, each alone. */
#include "support.h"

#include "dstc/file.h"
#include "traffic/bundle.h"
#include "traffic/flow_queues.h"

static dstc_pool *pool;
static dstc_flow_queues *queues;
static uint8_t packet[DSTC_MAX_PACKET];

static void make_queues(void)
{
    pool = dstc_pool_create();
    queues = dstc_flow_queues_create(pool);
}

static void free_queues(void)
{
    dstc_pool_destroy(pool);
}

static void add(unsigned flow, uint8_t mark, size_t length, double now)
{
    memset(packet, mark, length);
    dstc_flow_queues_add(queues, flow, packet, length, now);
}

START_TEST(a_sparse_flow_passes_a_long_queue)
{
    for (int i = 0; i < 100; i++)
        add(DSTC_FIRST_IP_FLOW, 1, 1500, 0);
    for (int round = 0; round < 10; round++) {
        for (int i = 0; i < 3; i++)
            ck_assert_uint_eq(dstc_flow_queues_take(queues, packet, 0), 1500);
        add(DSTC_FIRST_IP_FLOW + 1, 2, 84, 0);
        ck_assert_uint_eq(dstc_flow_queues_take(queues, packet, 0), 84);
    }
}
END_TEST

START_TEST(busy_flows_share_by_bytes)
{
    const size_t lengths[] = {100, 1500, 9000};
    size_t sent[3] = {0}, total = 0;
    for (uint8_t flow = 0; flow < 3; flow++)
        for (size_t bytes = 0; bytes < 300000; bytes += lengths[flow])
            add(DSTC_FIRST_DATAGRAM_FLOW + flow, flow, lengths[flow], 0);
    while (total < 600000) {
        const size_t length = dstc_flow_queues_take(queues, packet, 0);
        ck_assert_uint_eq(length, lengths[packet[length - 1]]);
        sent[packet[0]] += length;
        total += length;
    }
    for (int flow = 0; flow < 3; flow++)
        ck_assert_double_eq_tol(sent[flow], 200000, 9000);
}
END_TEST

/* RFC 8289: the first drop comes an interval after the delay passed the target, and the nth gap is
 * the interval over the root of n. */
START_TEST(codel_drops_by_the_square_root_law)
{
    for (int i = 0; i < 1000; i++)
        add(DSTC_FIRST_IP_FLOW, 1, 1500, 0);
    double due = 0.04 + 0.25;
    uint64_t drops = 0;
    for (int ms = 0; ms < 900; ms++) {
        dstc_flow_queues_take(queues, packet, ms * 1e-3);
        if (dstc_flow_queues_counts(queues)->dropped > drops) {
            ck_assert_double_eq_tol(ms * 1e-3, due, 2.5e-3);
            due += 0.25 / sqrt(++drops);
        }
    }
    ck_assert_uint_eq(drops, 4);
}
END_TEST

START_TEST(a_flood_costs_only_its_own_packets)
{
    add(DSTC_FLOW_STREAM, 1, 1500, 0);
    add(DSTC_FIRST_IP_FLOW, 2, 84, 0.5);
    for (int i = 0; i < 1000; i++)
        add(DSTC_FIRST_DATAGRAM_FLOW, 3, DSTC_MAX_PACKET, 0.1);
    ck_assert_uint_le(dstc_flow_queues_counts(queues)->bytes, 2 << 20);
    dstc_flow_queues_expire(queues, 1.2);
    ck_assert_uint_eq(dstc_flow_queues_counts(queues)->dropped, 1000);
    ck_assert_uint_eq(dstc_flow_queues_take(queues, packet, 1.2), 1500);
    ck_assert_uint_eq(dstc_flow_queues_take(queues, packet, 1.2), 84);
    ck_assert_uint_eq(dstc_flow_queues_take(queues, packet, 1.2), 0);
}
END_TEST

START_TEST(ports_tell_flows_apart_but_fragments_stay_together)
{
    uint8_t v4[28] = {0x45, [9] = 17}, v6[48] = {0x60, [6] = 6};
    const unsigned flow4 = dstc_ip_flow(v4, sizeof v4), flow6 = dstc_ip_flow(v6, sizeof v6);
    v4[27] = v6[47] = v4[5] = 9; /* past the ports, and the packet's own number */
    ck_assert(dstc_ip_flow(v4, sizeof v4) == flow4 && dstc_ip_flow(v6, sizeof v6) == flow6);
    v4[21] = v6[41] = 9;
    ck_assert(dstc_ip_flow(v4, sizeof v4) != flow4 && dstc_ip_flow(v6, sizeof v6) != flow6);

    v4[6] = 0x20; /* more fragments follow */
    const unsigned first = dstc_ip_flow(v4, sizeof v4);
    v4[6] = 0, v4[7] = 185, v4[21] = 77;
    ck_assert_uint_eq(dstc_ip_flow(v4, sizeof v4), first);
}
END_TEST

/* Packet n has a length that follows from n, and bytes that count on from n. */
typedef struct {
    unsigned next, end, delivered;
    size_t longest;
} numbered;

static size_t length_of(const numbered *packets, unsigned number)
{
    return 1 + number * 7919U % packets->longest;
}

static size_t make_numbered(void *context, uint8_t *made)
{
    numbered *packets = context;
    if (packets->next == packets->end)
        return 0;
    for (size_t i = 0; i < length_of(packets, packets->next); i++)
        made[i] = (uint8_t)(packets->next + i);
    return length_of(packets, packets->next++);
}

static void check_numbered(void *context, const uint8_t *bytes, size_t length)
{
    numbered *packets = context;
    bool is_right = length == length_of(packets, bytes[0]);
    for (size_t i = 0; i < length; i++)
        is_right &= bytes[i] == (uint8_t)(bytes[0] + i);
    ck_assert(is_right);
    packets->delivered++;
}

static dstc_bundler bundler;
static dstc_unbundler unbundler;

START_TEST(small_packets_share_a_frame)
{
    numbered packets = {.next = 1, .end = 3, .longest = 3};
    const uint8_t expected[] = {0xe1, 1, 2, 0xc0, 3, 1, 2, 3, 0x80, 1, 2};
    bundler = (dstc_bundler){.number = 0x102};
    ck_assert_uint_eq(dstc_bundle(&bundler, packet, 11, make_numbered, &packets), 11);
    ck_assert_mem_eq(packet, expected, 11);
    ck_assert_uint_eq(dstc_bundle(&bundler, packet, 11, make_numbered, &packets), 6);
    ck_assert_mem_eq(packet, ((uint8_t[]){0xe1, 1, 3, 0x40, 1, 3}), 6);
    ck_assert_uint_eq(dstc_bundle(&bundler, packet, 11, make_numbered, &packets), 0);
}
END_TEST

START_TEST(a_lost_frame_never_damages_a_packet)
{
    const size_t frames[] = {8, 500, 40000}, longest[] = {20, 1500, DSTC_MAX_PACKET};
    test_seed(1);
    for (int lossy = 0; lossy < 2; lossy++) {
        numbered packets = {.end = 256, .longest = longest[_i]};
        bundler = (dstc_bundler){.number = 65500};
        for (size_t length;
             (length = dstc_bundle(&bundler, packet, frames[_i], make_numbered, &packets));)
            if (!lossy || test_uniform() > 0.2)
                ck_assert(dstc_unbundle(&unbundler, packet, length, check_numbered, &packets));
        ck_assert(lossy ? packets.delivered > 80 && packets.delivered < 220
                        : packets.delivered == 256);
    }
}
END_TEST

START_TEST(other_frames_are_refused_whole)
{
    const uint8_t frames[][7] = {
        {0xd1, 0, 0, 0xc0, 2, 0, 0}, {0xe1, 0, 0, 0xc0, 3, 0, 0}, {0xe1, 0, 0, 0xc0, 1, 0, 0}};
    for (size_t i = 0; i < DSTC_COUNT(frames); i++)
        for (size_t length = i == 0 ? 0 : 7; length <= 7; length++)
            ck_assert(!dstc_unbundle(&unbundler, frames[i], length, NULL, NULL));
}
END_TEST

START_TEST(a_file_s_progress_agrees_with_a_table)
{
    enum { PACKETS = 300 };
    const dstc_file file = {.size = 10 * PACKETS - 3, .payload = 26};
    dstc_file_progress *progress = dstc_file_progress_create(&file, NULL);
    bool has[PACKETS + 4] = {false};
    test_seed(2);
    for (int step = 0; step < 400; step++) {
        const uint64_t from = test_uniform() * PACKETS, count = test_uniform() * 4;
        ck_assert(dstc_file_progress_add(progress, from, from + count, NULL));
        memset(has + from, true, count);
        bool found[PACKETS];
        uint64_t missing = 0;
        memset(found, true, sizeof found);
        for (uint64_t first = 0, end; dstc_file_progress_gap(progress, &first, &end); first = end) {
            memset(found + first, false, end - first);
            missing += end - first;
        }
        ck_assert_mem_eq(found, has, sizeof found);
        ck_assert_uint_eq(dstc_file_progress_count(progress), PACKETS - missing);
    }
    dstc_file_progress_destroy(progress);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, make_queues, free_queues);
    tcase_add_test(tests, a_sparse_flow_passes_a_long_queue);
    tcase_add_test(tests, busy_flows_share_by_bytes);
    tcase_add_test(tests, codel_drops_by_the_square_root_law);
    tcase_add_test(tests, a_flood_costs_only_its_own_packets);
    tcase_add_test(tests, ports_tell_flows_apart_but_fragments_stay_together);
    tcase_add_test(tests, small_packets_share_a_frame);
    tcase_add_loop_test(tests, a_lost_frame_never_damages_a_packet, 0, 3);
    tcase_add_test(tests, other_frames_are_refused_whole);
    tcase_add_test(tests, a_file_s_progress_agrees_with_a_table);
}
