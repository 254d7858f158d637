/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Several users under one beacon, on continuous streams between radios that all differ. */
#include "support.h"

#include <stdio.h>

#include "cell/terminal.h"
#include "channel/propagator.h"
#include "dstc/sim.h"

enum { STEP = 2000, QUEUE = 8, BASE = 0, SOURCE_1, RELAY_1, SOURCE_2, RELAY_2, RADIOS };

static const char KEYS[] = "users=2 relays=1 payload=8 hold=0.002 snr=25 max-delay=2";

typedef struct {
    dstc_cell_node *node;
    dstc_oscillator oscillator;
    double pipeline; /* samples by which it sends late */
    float gain;
    bool is_on, is_heard;
    dstc_burst burst[QUEUE];
    size_t bursts, frames;
    int64_t now, free_from;
} radio;

typedef struct {
    dstc_pool *pool;
    dstc_profile *profile;
    dstc_cell_plan plan;
    dstc_propagator *propagator;
    radio radio[RADIOS];
    bool direct_path;
    const float *spoiler; /* replaces every sample that any node hears */
    int64_t time;
    uint8_t offered[2];
    size_t arrived[2], failed[2], skipped[2], relayed[2];
    uint32_t next[2];
} cell;

static cell *cell_with(const char *keys)
{
    static const double pipelines[RADIOS] = {160, 57, 14, 45, 150};
    cell *c = calloc(1, sizeof *c);
    c->pool = dstc_pool_create();
    c->profile = test_profile("radio", keys);
    c->direct_path = true;
    ck_assert(dstc_cell_plan_init(&c->plan, c->profile, NULL));
    c->propagator = dstc_propagator_create(c->pool, &c->plan.format.layout.settings);
    for (unsigned i = 0; i < RADIOS; i++) {
        radio *r = &c->radio[i];
        const double side = i % 2 ? 1 : -1, share = 1 - 0.2 * i;
        *r = (radio){.oscillator = {side * share * 2 / 128, -side * share * 40e-6, 0.1 * i},
                     .pipeline = pipelines[i],
                     .gain = 1,
                     .is_on = true,
                     .is_heard = true};
        r->node = i == BASE ? dstc_cell_destination_create(c->profile, NULL)
                  : i % 2   ? dstc_cell_source_create(c->profile, (i - 1) / 2, NULL)
                            : dstc_cell_relay_create(c->profile, (i - 1) / 2, 0, NULL);
        ck_assert_ptr_nonnull(r->node);
        for (size_t k = 0; k < QUEUE; k++)
            r->burst[k].samples = DSTC_NEW(c->pool, dstc_cf32, c->plan.longest);
    }
    test_seed(27);
    return c;
}

static cell *cell_create(void)
{
    return cell_with(KEYS);
}

static void cell_destroy(cell *c)
{
    for (unsigned i = 0; i < RADIOS; i++)
        dstc_cell_node_destroy(c->radio[i].node);
    dstc_profile_destroy(c->profile);
    dstc_pool_destroy(c->pool);
    free(c);
}

/* Each link keeps one fade: the first of its draws that is near the mean power. */
static dstc_link_state steady_link(const cell *c, unsigned from, unsigned to)
{
    static const dstc_cf32 ones[64] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
    static dstc_link_state found[RADIOS][RADIOS];
    dstc_crossing crossing = {.link = {.seed = 1, .link = from * RADIOS + to, .gain = 1}};
    for (; !found[from][to].seed; crossing.link.frame++) {
        dstc_cf32 heard[16] = {0};
        dstc_propagator_add(c->propagator, &crossing, ones, (dstc_span){0, 64}, heard,
                            (dstc_span){0, 16});
        if (fabsf(cabsf(heard[8]) - 1) < 0.1F)
            found[from][to] = crossing.link;
    }
    return found[from][to];
}

static void hear(cell *c, unsigned to, dstc_cf32 *samples)
{
    const radio *receiver = &c->radio[to];
    const float noise = dstc_node_noise_rms(&c->plan.format.layout);
    memset(samples, 0, STEP * sizeof *samples);
    DSTC_KERNELS(dstc_random_kernels, dstc_isa_current())
        ->add_long_noise(dstc_stream_of(1, 0, DSTC_RANDOM_NOISE, to), c->time, noise, samples,
                         STEP);
    for (size_t i = 0; i < STEP; i++)
        samples[i] += 0.02F; /* DC */
    for (unsigned from = 0; from < RADIOS; from++) {
        const radio *sender = &c->radio[from];
        dstc_crossing crossing = {steady_link(c, from, to), sender->oscillator,
                                  receiver->oscillator};
        crossing.link.delay = sender->pipeline;
        crossing.link.gain = (from == to ? 5 : sender->gain) * (float)sender->is_heard;
        for (size_t k = 0; k < DSTC_MIN(sender->bursts, QUEUE); k++) {
            const dstc_burst *burst = &sender->burst[k];
            const bool is_frame = burst->clipped;
            if (c->direct_path || !(to == BASE && from % 2 && is_frame))
                dstc_propagator_add(c->propagator, &crossing, burst->samples,
                                    (dstc_span){burst->time, burst->time + (int64_t)burst->length},
                                    samples, (dstc_span){c->time, c->time + STEP});
        }
    }
}

static void take_output(cell *c, radio *r, const dstc_cell_output *output)
{
    if (output->burst) {
        const dstc_burst *burst = output->burst;
        ck_assert_int_ge(burst->time, r->now + c->plan.hold);
        ck_assert_int_ge(burst->time, r->free_from);
        r->free_from = burst->time + (int64_t)burst->length;
        dstc_burst *kept = &r->burst[r->bursts++ % QUEUE];
        memcpy((void *)kept->samples, burst->samples, burst->length * sizeof *burst->samples);
        /* `clipped` marks the frames for hear(). */
        *kept = (dstc_burst){kept->samples, burst->length, burst->time, output->has_frame};
        r->frames += output->has_frame;
    }
    const dstc_packet *packet = output->packet;
    const unsigned user = output->user;
    if (packet && !packet->valid)
        c->failed[user]++;
    if (packet && packet->valid) {
        ck_assert_uint_eq(packet->length, 2);
        ck_assert_uint_eq(packet->payload[0], user);
        ck_assert_uint_eq(packet->payload[1], packet->sequence);
        ck_assert_uint_ge(packet->sequence, c->next[user]);
        c->skipped[user] += packet->sequence - c->next[user];
        c->next[user] = packet->sequence + 1;
        c->arrived[user]++;
        c->relayed[user] += packet->relay[0].present;
    }
}

/* Ends between a beacon and the next. */
static void cell_run(cell *c, int64_t periods)
{
    dstc_cf32 samples[STEP];
    const int64_t end = (c->time / c->plan.period + periods) * c->plan.period + c->plan.period / 2;
    for (; c->time < end; c->time += STEP)
        for (unsigned i = 0; i < RADIOS; i++) {
            radio *r = &c->radio[i];
            if (!r->is_on)
                continue;
            if (dstc_cell_source_has_room(r->node)) {
                const uint8_t user = (uint8_t)(i / 2), packet[] = {user, c->offered[user]++};
                ck_assert(dstc_cell_source_send(r->node, packet, sizeof packet, NULL));
            }
            hear(c, i, samples);
            for (size_t n = 0; c->spoiler && n < STEP; n++)
                samples[n] = *c->spoiler;
            dstc_cell_node_set_time(r->node, c->time);
            dstc_cell_output output;
            size_t taken = 0;
            do {
                const size_t drawn = (size_t)(2 * STEP * test_uniform());
                const size_t cut = DSTC_MIN(STEP - taken, drawn);
                taken += dstc_cell_node_receive(r->node, samples + taken, cut, &output);
                r->now = c->time + (int64_t)taken;
                take_output(c, r, &output);
            } while (taken < STEP || output.burst || output.packet);
        }
}

static const dstc_cell_lock *lock_of(const cell *c, unsigned i)
{
    return dstc_cell_node_lock(c->radio[i].node);
}

enum { START_UP = 16 }; /* periods: two to lock, eight to range, and the beacon's turn */

START_TEST(unlike_radios_range_first_and_then_carry_both_users)
{
    char keys[200];
    snprintf(keys, sizeof keys, "%s sps=%d", KEYS, _i);
    cell *c = cell_with(keys);
    cell_run(c, 8);
    for (unsigned i = SOURCE_1; i < RADIOS; i++) {
        ck_assert_int_eq(lock_of(c, i)->state, DSTC_CELL_RANGING);
        ck_assert_uint_gt(c->radio[i].bursts, 0);
        ck_assert_uint_eq(c->radio[i].frames, 0);
    }
    cell_run(c, START_UP - 8);
    const radio *base = &c->radio[BASE];
    for (unsigned i = SOURCE_1; i < RADIOS; i++) {
        const radio *r = &c->radio[i];
        const dstc_cell_lock *lock = lock_of(c, i);
        ck_assert_int_eq(lock->state, DSTC_CELL_READY);
        ck_assert_double_eq_tol(lock->advance, base->pipeline + r->pipeline - c->plan.centre, 1.1);
        ck_assert_double_eq_tol(
            lock->cfo_hz, 2e6 * (base->oscillator.carrier - r->oscillator.carrier), 50.0 / _i);
        ck_assert_double_eq_tol(lock->clock_ppm,
                                1e6 * (base->oscillator.clock - r->oscillator.clock), 1);
        ck_assert_float_eq(lock->power_db, 0);
        ck_assert_int_eq(dstc_cell_node_status(r->node, 0)->hearing, DSTC_HEARING_BURSTS);
    }
    /* Through the relays alone, each of which must pick out its own user. */
    c->direct_path = false;
    cell_run(c, 2);
    const size_t before[2] = {c->relayed[0], c->relayed[1]};
    cell_run(c, 5);
    for (unsigned user = 0; user < 2; user++) {
        ck_assert_uint_ge(c->relayed[user] - before[user], 5);
        ck_assert_uint_eq(c->failed[user] + c->skipped[user], 0);
        const dstc_link_status *relay = &dstc_cell_node_status(base->node, user)->link[1];
        ck_assert_float_eq_tol(relay->heard_snr_db, 22, 2.5); /* the source has half of 25 dB */
    }
    ck_assert_ptr_null(dstc_cell_node_counts(base->node, 2));
    cell_destroy(c);
}

START_TEST(a_node_holds_over_four_beacons_and_then_keeps_silent)
{
    cell *c = cell_create();
    c->radio[RELAY_1].is_on = c->radio[SOURCE_2].is_on = c->radio[RELAY_2].is_on = false;
    c->radio[BASE].is_heard = false;
    cell_run(c, 6);
    ck_assert_int_eq(lock_of(c, SOURCE_1)->state, DSTC_CELL_SEARCHING);
    ck_assert_uint_eq(c->radio[SOURCE_1].bursts, 0);
    c->radio[BASE].is_heard = true;
    cell_run(c, START_UP);
    for (uint64_t missed = 4; missed <= 5; missed++) {
        const uint64_t before = lock_of(c, SOURCE_1)->missed;
        c->radio[BASE].is_heard = false;
        cell_run(c, (int64_t)missed);
        c->radio[BASE].is_heard = true;
        ck_assert_uint_eq(lock_of(c, SOURCE_1)->missed - before, missed);
        ck_assert_int_eq(lock_of(c, SOURCE_1)->state,
                         missed == 4 ? DSTC_CELL_READY : DSTC_CELL_SEARCHING);
        if (missed == 4)
            cell_run(c, 3);
    }
    ck_assert_uint_eq(c->failed[0], 0);
    ck_assert_uint_ge(c->arrived[0], 10);
    cell_destroy(c);
}

START_TEST(a_loud_user_that_comes_and_goes_is_turned_down_and_costs_no_frame)
{
    cell *c = cell_create();
    radio *source = &c->radio[SOURCE_2], *relay = &c->radio[RELAY_2];
    source->is_on = relay->is_on = false;
    source->gain = relay->gain = 10;
    cell_run(c, START_UP);
    source->is_on = relay->is_on = true;
    cell_run(c, START_UP + 3);
    ck_assert_uint_gt(c->arrived[1], 0);
    ck_assert_float_eq_tol(lock_of(c, SOURCE_2)->power_db, -(20 - 6), 3);
    ck_assert_float_eq(lock_of(c, RELAY_2)->power_db, lock_of(c, SOURCE_2)->power_db);
    ck_assert_float_eq(lock_of(c, SOURCE_1)->power_db, 0);
    source->is_on = false;
    cell_run(c, 4);
    ck_assert_uint_ge(c->arrived[0], START_UP + 7);
    ck_assert_uint_eq(c->failed[0] + c->skipped[0] + c->failed[1], 0);
    cell_destroy(c);
}

static const float spoilers[] = {NAN, INFINITY, 1e19F, 0};

/* Every node meets a period of bad samples. Then the destination's time is set back. */
START_TEST(bad_samples_and_a_new_time_cost_only_a_new_start)
{
    cell *c = cell_create();
    c->radio[SOURCE_2].is_on = c->radio[RELAY_2].is_on = false;
    cell_run(c, START_UP);
    c->spoiler = &spoilers[_i];
    cell_run(c, 1);
    c->spoiler = NULL;
    cell_run(c, 2);
    size_t before = c->relayed[0];
    cell_run(c, 3);
    ck_assert_uint_ge(c->relayed[0] - before, 3);
    if (_i == 0) {
        dstc_cell_node_set_time(c->radio[BASE].node, -12345);
        c->radio[BASE].free_from = 0;
        cell_run(c, 6 + START_UP);
        before = c->relayed[0];
        cell_run(c, 3);
        ck_assert_uint_ge(c->relayed[0] - before, 3);
    }
    cell_destroy(c);
}

static const char *const mismatches[][2] = {
    {"payload=9", "payload"}, {"users=3", "users (it has 2)"}, {"relays=2", "relays"}};

START_TEST(another_profile_is_named_and_keeps_a_node_silent)
{
    cell *c = cell_create();
    char keys[200];
    snprintf(keys, sizeof keys, "%s %s", KEYS, mismatches[_i][0]);
    dstc_profile *other = test_profile("radio", keys);
    radio *source = &c->radio[SOURCE_1];
    dstc_cell_node_destroy(source->node);
    source->node = dstc_cell_source_create(other, 0, NULL);
    c->radio[RELAY_1].is_on = c->radio[SOURCE_2].is_on = c->radio[RELAY_2].is_on = false;
    cell_run(c, 6);
    ck_assert_int_eq(lock_of(c, SOURCE_1)->state, DSTC_CELL_MISMATCH);
    assert_contains(dstc_cell_node_counts(source->node, 0)->mismatch, "the destination");
    assert_contains(dstc_cell_node_counts(source->node, 0)->mismatch, mismatches[_i][1]);
    ck_assert_uint_eq(source->bursts, 0);
    dstc_profile_destroy(other);
    cell_destroy(c);
}

/* Against the truth, and the Cramer-Rao bound of a tone's frequency. */
START_TEST(a_beacon_is_measured_without_bias_18_db_under_the_noise)
{
    enum { TRIALS = 60, LEAD = 3000 };
    cell *c = cell_create();
    dstc_beacon beacon;
    dstc_beacon_init(&beacon, c->pool, &c->plan);
    dstc_beacon_search *search = dstc_beacon_search_create(c->pool, &beacon);
    dstc_beacon_reader *reader = dstc_beacon_reader_create(c->pool, &beacon);
    const size_t length = c->plan.beacon.length, count = length + 2 * (size_t)LEAD;
    dstc_cf32 *heard = DSTC_NEW(c->pool, dstc_cf32, count);
    dstc_resampler *resampler = dstc_resampler_create(c->pool, 8);
    const double snr = dstc_from_db(-18), known = 4 * DSTC_CHIRP_CHIPS;
    double delays[2] = {0}, cycles[2] = {0};
    for (size_t trial = 0; trial < TRIALS; trial++) {
        const double start = LEAD * (1 + test_uniform()) / 2,
                     carrier = 0.07 * (test_uniform() - 0.5);
        dstc_resampler_execute(resampler, beacon.bare, length, -start, 1, heard, count);
        for (size_t i = 0; i < count; i++)
            heard[i] = heard[i] * dstc_phasor(carrier * (double)i) + sqrt(2 / snr) * test_noise();
        dstc_beacon_candidate found;
        ck_assert(dstc_beacon_search_execute(search, heard, &found));
        const dstc_beacon_measure measure =
            dstc_measure_beacon(reader, heard + found.start, found.carrier, false);
        const double errors[2] = {(double)found.start + measure.delay - start,
                                  (measure.carrier - carrier) * known};
        for (size_t power = 0; power < 2; power++) {
            delays[power] += pow(errors[0], (double)power + 1) / TRIALS;
            cycles[power] += pow(errors[1], (double)power + 1) / TRIALS;
        }
    }
    const double bound = sqrt(6 / (snr * 2 * DSTC_CHIRP_CHIPS)) / (2 * M_PI);
    ck_assert_double_eq_tol(delays[0], 0, 0.08);
    ck_assert_double_lt(sqrt(delays[1]), 0.25);
    ck_assert_double_eq_tol(cycles[0], 0, bound / 2);
    ck_assert_double_lt(sqrt(cycles[1]), 1.5 * bound);
    cell_destroy(c);
}

static const struct {
    const char *keys;
    unsigned least, most; /* of 8 frames, those that the last user loses */
} simulated[] = {{"users=4 snr=22 user-gains=20/0/0/0", 0, 0},
                 {"users=4 snr=22 user-gains=20/0/0/0 spreading=gold", 6, 8},
                 {"beacon=on snr=22 direct-gain=-10 taps=3 rake=2", 0, 0},
                 {"beacon=on snr=30 relays=0 sps=1", 0, 0},
                 {"beacon=on snr=25 relays=2 direct=off hold=0.2", 0, 0},
                 {"beacon=on snr=-30", 8, 8}};

START_TEST(the_simulator_runs_the_same_nodes)
{
    char keys[200];
    snprintf(keys, sizeof keys, "radio=on payload=4 %s", simulated[_i].keys);
    dstc_profile *profile = test_profile("radio", keys);
    dstc_settings settings;
    ck_assert(dstc_profile_resolve(profile, &settings, NULL));
    dstc_sim *sim = dstc_sim_create(profile, NULL);
    unsigned lost = 0;
    const size_t first_errors = dstc_sim_execute(sim, 1, 7)->codeword_errors;
    for (uint64_t frame = 0; frame < 8; frame++)
        lost += dstc_sim_execute(sim, 1, frame)->failed_users >> (settings.users - 1) & 1;
    ck_assert_uint_ge(lost, simulated[_i].least);
    ck_assert_uint_le(lost, simulated[_i].most);
    ck_assert_uint_eq(dstc_sim_execute(sim, 1, 7)->codeword_errors, first_errors);
    dstc_sim_destroy(sim);
    dstc_profile_destroy(profile);
}

START_TEST(bad_use_is_refused_with_its_cause)
{
    dstc_error error;
    dstc_profile *plain = test_profile("radio", "scheme=cdsts");
    dstc_profile *users = test_profile("radio", KEYS),
                 *wide = test_profile("radio", "beacon=on cfo=9");
    ck_assert_ptr_null(dstc_cell_destination_create(plain, &error));
    assert_contains(error.message, "beacon = on");
    ck_assert_ptr_null(dstc_source_node_create(users, &error));
    assert_contains(error.message, "dstc/cell.h");
    ck_assert_ptr_null(dstc_cell_source_create(users, 2, &error));
    assert_contains(error.message, "no user 3");
    ck_assert_ptr_null(dstc_cell_relay_create(users, 1, 1, &error));
    assert_contains(error.message, "no relay 2");
    ck_assert_ptr_null(dstc_cell_source_create(wide, 0, &error));
    assert_contains(error.message, "cfo");
    dstc_cell_node *source = dstc_cell_source_create(users, 0, NULL);
    const uint8_t bytes[9] = {0};
    ck_assert(!dstc_cell_source_send(source, bytes, 9, &error));
    assert_contains(error.message, "does not fit");
    ck_assert(dstc_cell_source_send(source, bytes, 8, &error));
    ck_assert(!dstc_cell_source_send(source, bytes, 8, &error));
    dstc_cell_node_destroy(source);
    dstc_profile_destroy(plain);
    dstc_profile_destroy(users);
    dstc_profile_destroy(wide);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, unlike_radios_range_first_and_then_carry_both_users, 1, 3);
    tcase_add_test(tests, a_node_holds_over_four_beacons_and_then_keeps_silent);
    tcase_add_test(tests, a_loud_user_that_comes_and_goes_is_turned_down_and_costs_no_frame);
    tcase_add_loop_test(tests, another_profile_is_named_and_keeps_a_node_silent, 0,
                        DSTC_COUNT(mismatches));
    tcase_add_loop_test(tests, bad_samples_and_a_new_time_cost_only_a_new_start, 0,
                        DSTC_COUNT(spoilers));
    tcase_add_test(tests, a_beacon_is_measured_without_bias_18_db_under_the_noise);
    tcase_add_loop_test(tests, the_simulator_runs_the_same_nodes, 0, DSTC_COUNT(simulated));
    tcase_add_test(tests, bad_use_is_refused_with_its_cause);
}
