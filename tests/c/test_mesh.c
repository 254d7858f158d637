/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "support.h"

#include "dstc/cell.h"
#include "dstc/channel.h"

enum { SOURCE = DSTC_MESH_SOURCE, DESTINATION, RELAY1, RELAY2, NODES };

#define QUIET "payload=200 hold=0.002 taps=1 cfo=0 ppm=0 snr=250 "

static dstc_mesh *mesh_of(const char *keys, size_t *slot)
{
    dstc_error error;
    dstc_profile *profile = test_profile("link", keys);
    dstc_mesh *mesh = dstc_mesh_create(profile, 3, &error);
    ck_assert_msg(mesh, "%s", error.message);
    ck_assert(dstc_node_timing(profile, DSTC_TIMING_SLOT, slot, NULL));
    ck_assert_uint_eq(dstc_mesh_nodes(mesh), NODES);
    dstc_profile_destroy(profile);
    return mesh;
}

enum { PULSE = 200, STEP = 1024, START = 300 };

typedef struct {
    dstc_cf32 gain;
    double delay; /* of the energy's centre */
} arrival;

/* Sends a flat pulse in the `step`th stretch of time, and tells what each node hears of it. */
static void sound(dstc_mesh *mesh, unsigned sender, int64_t step, arrival heard[NODES])
{
    dstc_cf32 pulse[PULSE], out[STEP];
    for (size_t i = 0; i < PULSE; i++)
        pulse[i] = 1;
    const dstc_burst burst = {pulse, PULSE, step * STEP + START, 0};
    ck_assert(dstc_mesh_send(mesh, sender, &burst, NULL));
    for (unsigned node = 0; node < NODES; node++)
        dstc_mesh_advance(mesh, node, step * STEP + (int64_t)dstc_mesh_lag(mesh));
    for (unsigned node = 0; node < NODES; node++) {
        ck_assert_uint_eq(dstc_mesh_read(mesh, node, out, STEP), STEP);
        double energy = 0, moment = 0;
        for (size_t i = 0; i < STEP; i++) {
            energy += dstc_norm(out[i]);
            moment += dstc_norm(out[i]) * (double)i;
        }
        heard[node] = (arrival){out[START + PULSE / 2], moment / energy - START - PULSE / 2.0};
    }
}

START_TEST(each_pair_has_one_mean_gain_and_delay_and_each_burst_its_own_fade)
{
    enum { ROUNDS = 500 };
    static const double decibels[NODES][NODES] = {{-INFINITY, -10, 3, -3},
                                                  {-10, -INFINITY, 6, -6},
                                                  {3, 6, -INFINITY, -INFINITY},
                                                  {-3, -6, -INFINITY, -INFINITY}};
    size_t slot;
    dstc_mesh *mesh = mesh_of(QUIET "gains1=3/-3 gains2=6/-6 direct-gain=-10 delays=0/7", &slot);
    double power[NODES][NODES] = {0};
    dstc_cf32 both_ways = 0, successive = 0, before = 0;
    for (int64_t round = 0; round < ROUNDS; round++) {
        arrival heard[NODES][NODES];
        for (unsigned from = 0; from < NODES; from++) {
            sound(mesh, from, round * NODES + from, heard[from]);
            for (unsigned to = 0; to < NODES; to++)
                power[from][to] += dstc_norm(heard[from][to].gain) / ROUNDS;
        }
        /* The clocks' fractions cancel over a round trip. */
        ck_assert_double_eq_tol(heard[RELAY2][DESTINATION].delay, 6.5, 1.1);
        ck_assert_double_eq_tol(heard[RELAY2][DESTINATION].delay + heard[DESTINATION][RELAY2].delay,
                                13, 0.2);
        ck_assert_double_eq_tol(heard[RELAY2][SOURCE].delay + heard[SOURCE][RELAY2].delay, -1, 0.2);
        both_ways += heard[SOURCE][RELAY1].gain * conjf(heard[RELAY1][SOURCE].gain);
        successive += heard[SOURCE][RELAY1].gain * conjf(before);
        before = heard[SOURCE][RELAY1].gain;
    }
    for (unsigned from = 0; from < NODES; from++)
        for (unsigned to = 0; to < NODES; to++)
            ck_assert_double_eq_tol(power[from][to], dstc_from_db(decibels[from][to]),
                                    0.17 * dstc_from_db(decibels[from][to]) + 1e-12);
    ck_assert_double_lt(cabsf(both_ways) / ROUNDS / power[SOURCE][RELAY1], 0.15);
    ck_assert_double_lt(cabsf(successive) / ROUNDS / power[SOURCE][RELAY1], 0.15);
    dstc_mesh_destroy(mesh);
}

START_TEST(a_lasting_fade_runs_on_and_serves_both_ways)
{
    size_t slot;
    dstc_mesh *mesh = mesh_of(QUIET "redraw=never doppler=5e-6", &slot);
    arrival heard[NODES];
    dstc_cf32 first = 0, before = 0;
    float farthest = 0;
    for (int64_t step = 0; step < 200; step++) {
        sound(mesh, step % 2 ? DESTINATION : SOURCE, step, heard);
        const dstc_cf32 gain = heard[step % 2 ? SOURCE : DESTINATION].gain;
        if (step == 0)
            first = before = gain;
        ck_assert_float_lt(cabsf(gain - before), 0.1F);
        farthest = fmaxf(farthest, cabsf(gain - first));
        before = gain;
    }
    ck_assert_float_gt(farthest, 0.5F);
    dstc_mesh_destroy(mesh);
}

START_TEST(live_keys_and_controls_act_both_ways)
{
    size_t slot;
    dstc_mesh *mesh = mesh_of(QUIET "redraw=never", &slot);
    arrival before[NODES], after[NODES];
    sound(mesh, DESTINATION, 0, before);
    dstc_profile *blocked = test_profile("link", QUIET "redraw=never direct-gain=-60");
    ck_assert(dstc_mesh_follow(mesh, blocked, NULL));
    ck_assert(dstc_mesh_control(mesh, DSTC_CONTROL_ENABLED, 1, 0, NULL));
    sound(mesh, DESTINATION, 1, after);
    ck_assert_float_lt(cabsf(after[SOURCE].gain / before[SOURCE].gain - 1e-3F), 1e-6F);
    ck_assert_float_lt(cabsf(after[RELAY2].gain - before[RELAY2].gain), 1e-6F);
    sound(mesh, RELAY2, 2, after);
    ck_assert_float_lt(cabsf(after[SOURCE].gain) + cabsf(after[DESTINATION].gain), 1e-9F);
    dstc_profile_destroy(blocked);
    dstc_mesh_destroy(mesh);
}

/* The source sends `in` in every time slot. The loop runs as the header says, in reads of at most
 * `most`. Returns what the destination hears. */
static dstc_cf32 *run_loop(const char *keys, const dstc_cf32 *in, size_t count, size_t most,
                           bool as_stream)
{
    size_t slot;
    dstc_mesh *mesh = mesh_of(keys, &slot);
    const size_t lag = dstc_mesh_lag(mesh), length = slot - 100;
    dstc_cf32 *out = calloc(2 * count, sizeof *out), *spare = calloc(most + slot, sizeof *spare);
    size_t read[NODES] = {0}, sent = 0;
    for (unsigned idle = 0, node = 0; read[DESTINATION] < count; node = (node + 1) % NODES) {
        const size_t piece = 1 + (size_t)(test_uniform() * (double)most);
        const size_t got =
            dstc_mesh_read(mesh, node, node == DESTINATION ? out + read[node] : spare, piece);
        idle = got ? 0 : idle + 1;
        ck_assert_uint_le(idle, 2 * NODES);
        read[node] += got;
        for (; node == SOURCE && sent < read[node] + lag; sent += slot) {
            memset(spare, 0, slot * sizeof *spare);
            memcpy(spare, in, length * sizeof *in);
            const dstc_burst burst = {spare, length, (int64_t)sent, 0};
            ck_assert(as_stream ? dstc_mesh_write(mesh, node, spare, slot) == slot
                                : dstc_mesh_send(mesh, node, &burst, NULL));
        }
        dstc_mesh_advance(mesh, node, (int64_t)(read[node] + lag));
    }
    free(spare);
    dstc_mesh_destroy(mesh);
    return out;
}

START_TEST(the_loop_runs_through_drift_however_it_is_cut)
{
    enum { COUNT = 600000 };
    const char *keys = "payload=200 hold=0.002 ppm=200 doppler=1e-5";
    dstc_cf32 *in = test_signal(10000);
    dstc_cf32 *fine = run_loop(keys, in, COUNT, 300, false);
    dstc_cf32 *coarse = run_loop(keys, in, COUNT, 50000, false);
    ck_assert_double_eq(test_distance(fine, coarse, COUNT), 0);
    free(in), free(fine), free(coarse);
}

START_TEST(a_stream_of_bursts_back_to_back_fades_as_timed_bursts_do)
{
    enum { COUNT = 200000 };
    dstc_cf32 *in = test_signal(10000);
    memset(in + 200, 0, 100 * sizeof *in);
    dstc_cf32 *timed = run_loop(QUIET, in, COUNT, 3000, false);
    dstc_cf32 *streamed = run_loop(QUIET, in, COUNT, 3000, true);
    ck_assert_double_eq(test_distance(timed, streamed, COUNT), 0);
    free(in), free(timed), free(streamed);
}

START_TEST(late_and_distant_bursts_are_refused)
{
    size_t slot;
    dstc_error error;
    dstc_mesh *mesh = mesh_of(QUIET, &slot);
    dstc_cf32 samples[10] = {1};
    dstc_mesh_advance(mesh, SOURCE, 5000);
    ck_assert(!dstc_mesh_send(mesh, SOURCE, &(dstc_burst){samples, 10, 4999, 0}, &error));
    assert_contains(error.message, "late");
    ck_assert(!dstc_mesh_send(mesh, SOURCE, &(dstc_burst){samples, 10, INT64_MAX, 0}, &error));
    assert_contains(error.message, "no room");
    ck_assert(!dstc_mesh_send(mesh, NODES, &(dstc_burst){samples, 10, 5000, 0}, &error));
    int64_t time = 5000;
    while (dstc_mesh_send(mesh, SOURCE, &(dstc_burst){samples, 10, time, 0}, &error))
        time += 10;
    ck_assert_int_gt(time, 5500);
    ck_assert_uint_eq(dstc_mesh_write(mesh, SOURCE, samples, 10), 0);
    ck_assert_uint_eq(dstc_mesh_read(mesh, RELAY1, samples, 10), 0);
    dstc_mesh_end(mesh, DESTINATION);
    ck_assert_uint_eq(dstc_mesh_read(mesh, RELAY1, samples, 10), 10);
    dstc_mesh_destroy(mesh);
}

/* The nodes of two users start cold, lock to the beacon, and each deliver their own packets. */
START_TEST(several_users_meet_through_a_beacon)
{
    enum { USERS = 2, ALL = 5, ENOUGH = 3 };
    dstc_profile *profile =
        test_profile("radio", "users=2 relays=1 payload=10 hold=0.002 snr=30 k-factor=10");
    dstc_error error;
    ck_assert_ptr_null(dstc_medium_create(profile, DSTC_HOP_FIRST, true, 1, &error));
    assert_contains(error.message, "mesh");
    dstc_mesh *mesh = dstc_mesh_create(profile, 1, NULL);
    ck_assert_uint_eq(dstc_mesh_nodes(mesh), ALL);
    dstc_cell_node *nodes[ALL] = {[DESTINATION] = dstc_cell_destination_create(profile, NULL)};
    for (unsigned user = 0; user < USERS; user++) {
        nodes[dstc_mesh_source(mesh, user)] = dstc_cell_source_create(profile, user, NULL);
        nodes[dstc_mesh_relay(mesh, user, 0)] = dstc_cell_relay_create(profile, user, 0, NULL);
    }
    size_t read[ALL] = {0}, relayed[USERS] = {0};
    for (unsigned node = 0; relayed[0] < ENOUGH || relayed[1] < ENOUGH; node = (node + 1) % ALL) {
        dstc_cf32 samples[4096];
        const size_t count = dstc_mesh_read(mesh, node, samples, DSTC_COUNT(samples));
        dstc_cell_output output = {0};
        for (size_t done = 0; done < count || output.burst || output.packet;) {
            done += dstc_cell_node_receive(nodes[node], samples + done, count - done, &output);
            ck_assert(!output.burst || dstc_mesh_send(mesh, node, output.burst, NULL));
            if (output.packet && output.packet->valid) {
                ck_assert_uint_eq(output.packet->payload[0], output.user);
                relayed[output.user] += output.packet->relay[0].present;
            }
        }
        ck_assert_uint_lt(read[node] += count, 10000000);
        dstc_mesh_advance(mesh, node, (int64_t)(read[node] + dstc_mesh_lag(mesh)));
        for (unsigned user = 0; user < USERS; user++)
            dstc_cell_source_send(nodes[dstc_mesh_source(mesh, user)], &(uint8_t){user}, 1, NULL);
    }
    for (unsigned node = 0; node < ALL; node++)
        dstc_cell_node_destroy(nodes[node]);
    dstc_mesh_destroy(mesh);
    dstc_profile_destroy(profile);
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, each_pair_has_one_mean_gain_and_delay_and_each_burst_its_own_fade);
    tcase_add_test(tests, a_lasting_fade_runs_on_and_serves_both_ways);
    tcase_add_test(tests, live_keys_and_controls_act_both_ways);
    tcase_add_test(tests, the_loop_runs_through_drift_however_it_is_cut);
    tcase_add_test(tests, a_stream_of_bursts_back_to_back_fades_as_timed_bursts_do);
    tcase_add_test(tests, several_users_meet_through_a_beacon);
    tcase_add_test(tests, late_and_distant_bursts_are_refused);
}
