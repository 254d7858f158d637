/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The bursts of a two-way link, from the training fields to the receiver. */
#include "sync_bench.h"

static uint64_t random_field(void)
{
    return (uint64_t)(test_uniform() * 0x1p28) << 28 | (uint64_t)(test_uniform() * 0x1p28);
}

/* Of `trials` bursts without a frame, each with new taps, how many give their field. */
static size_t fields_read(bench *b, double snr_db, size_t taps, size_t trials)
{
    size_t read = 0;
    b->bare = true;
    b->noise_power = dstc_from_db(-snr_db);
    for (size_t trial = 0; trial < trials; trial++) {
        dstc_reception burst;
        for (size_t position = 0; position < DSTC_MAX_RELAYS; position++)
            b->link[position] = bench_random_link(taps, 1);
        b->signal = random_field();
        b->carrier =
            (2 * test_uniform() - 1) * 4 / (double)(b->format.layout.settings.fft * b->format.sps);
        if (!bench_run(b, &burst))
            continue;
        ck_assert_uint_eq(burst.signal, b->signal);
        ck_assert(burst.state.phase == b->phase && !burst.frame);
        read++;
    }
    return read;
}

START_TEST(weak_bursts_are_found_and_their_field_is_read)
{
    bench *b = bench_create("link", "");
    b->phase = _i % 2;
    const size_t taps = _i / 2 ? 6 : 1;
    ck_assert_uint_ge(fields_read(b, 3, taps, 100), 100);
    ck_assert_uint_ge(fields_read(b, -3, taps, 300), 288);
    ck_assert_uint_ge(fields_read(b, -5, taps, 300), 160);
    ck_assert_uint_le(fields_read(b, -12, taps, 100), 1);
    dstc_pool_destroy(b->pool);
}

static const char *const waveforms[] = {"relays=0",
                                        "relays=1",
                                        "relays=3",
                                        "relays=4",
                                        "relays=8",
                                        "detector=differential mod=qpsk",
                                        "fft=64 sps=2 carriers=64 payload=500",
                                        "fft=64 sps=2 carriers=64 payload=500 relays=8",
                                        "fft=64 payload=100 pad=0",
                                        "fft=2048",
                                        "taps=40 fft=1024"};

START_TEST(every_waveform_carries_the_field)
{
    bench *b = bench_create("link", waveforms[_i]);
    for (b->phase = 0; b->phase <= (b->format.layout.settings.relays > 0); b->phase++) {
        ck_assert_msg(fields_read(b, 40, 6, 10) == 10, "%s", waveforms[_i]);
        ck_assert_msg(fields_read(b, -3, 3, 40) >= 36, "%s", waveforms[_i]);
    }
    dstc_pool_destroy(b->pool);
}

/* Flat links with equal delays, half of them in antiphase, would cancel identical copies. */
START_TEST(any_subset_of_eight_relays_adds_up)
{
    bench *b = bench_create("link", "relays=8 payload=100");
    b->phase = DSTC_PHASE_RELAYS;
    b->bare = true;
    for (unsigned subset = 1; subset < 256; subset++) {
        size_t sending = 0;
        for (size_t relay = 0; relay < 8; relay++)
            b->link[relay] = (bench_link){
                .tap = {subset >> relay & 1 ? (sending++ % 2 ? -1.0F : 1) : 0}, .heard_snr = 10};
        b->noise_power = (double)sending / 8 / 2;
        b->signal = random_field();
        dstc_reception burst;
        ck_assert_msg(bench_run(b, &burst) && burst.signal == b->signal, "%#x", subset);
        for (size_t relay = 0; relay < 8; relay++)
            ck_assert_int_eq(burst.state.link[relay].present, subset >> relay & 1);
    }
    dstc_pool_destroy(b->pool);
}

START_TEST(each_relay_says_what_it_did_with_the_frame)
{
    bench *b = bench_create("link", "payload=500");
    b->phase = DSTC_PHASE_RELAYS;
    b->noise_power = _i ? 1e-3 : 0.7;
    b->ppm = 20;
    for (size_t pair = 0; pair < 9; pair++) {
        const dstc_relay_action actions[] = {pair % 3, pair / 3};
        for (size_t relay = 0; relay < 2; relay++) {
            b->link[relay] = bench_random_link(2, 1);
            b->link[relay].action = actions[relay];
            b->link[relay].heard_snr = relay ? 2 : 300;
        }
        dstc_reception burst;
        ck_assert(bench_run(b, &burst));
        ck_assert_int_eq(burst.frame != NULL, actions[0] != DSTC_MUTED || actions[1] != DSTC_MUTED);
        for (size_t relay = 0; relay < 2; relay++) {
            const dstc_link_estimate *link = &burst.state.link[relay];
            ck_assert(link->present && link->decoded == (actions[relay] == DSTC_DECODED) &&
                      link->muted == (actions[relay] == DSTC_MUTED));
            ck_assert_double_eq_tol(10 * log10(link->heard_snr / b->link[relay].heard_snr), 0,
                                    _i ? 0.5 : 8);
        }
    }
    ck_assert_uint_eq(dstc_receiver_counts(b->receiver)->failed, 0);
    dstc_pool_destroy(b->pool);
}

START_TEST(a_shorter_frame_leaves_the_postamble_in_place)
{
    bench *b = bench_create("link", "payload=500");
    const dstc_training_fields *fields = &b->fields[0];
    dstc_layout shorter = b->format.layout;
    dstc_prefixes *prefixes = &shorter.phase[0].prefixes;
    shorter.phase[0].samples -= 2 * prefixes->period;
    prefixes->count -= 2;
    ck_assert_uint_lt(dstc_training_fields_fit(fields, 0), fields->shape.length / 2);
    memcpy(fields->samples + fields->shape.frame, b->frame[0],
           b->format.layout.phase[0].samples * sizeof(dstc_cf32));
    const size_t length = dstc_training_fields_fit(fields, shorter.phase[0].samples);
    ck_assert_uint_eq(length, fields->shape.length);
    ck_assert(fields->samples[fields->shape.postamble - 1] == 0);

    dstc_resampler_execute(b->resampler, fields->samples, length, 0, 1 - 30e-6, b->stream, length);
    const dstc_reception *burst;
    const size_t taken = dstc_receiver_take(b->receiver, b->stream, length, &burst);
    ck_assert(burst && !burst->complete && taken < length);
    dstc_receiver_extract(b->receiver, &shorter, 0);
    dstc_receiver_take(b->receiver, b->stream + taken, length - taken, &burst);
    ck_assert(burst && burst->complete && burst->frame);
    ck_assert_double_eq_tol(burst->state.step, 1 + 30e-6, 3e-6);
    dstc_pool_destroy(b->pool);
}

START_TEST(two_senders_keep_their_own_carriers_and_clocks)
{
    bench *b = bench_create("link", "");
    b->noise_power = 2;
    bench_error carrier = {0}, clock = {0};
    for (size_t turn = 0; turn < 120; turn++) {
        b->sender = turn % 2;
        b->bare = turn % 6 >= 4;
        b->carrier = b->sender ? 0.0123 : -0.0087;
        b->ppm = b->sender ? 35 : -25;
        b->link[0] = bench_random_link(6, 1);
        dstc_reception burst;
        if (!bench_run(b, &burst) || turn < 40)
            continue;
        bench_note(&carrier, burst.state.carrier - b->carrier);
        bench_note(&clock, (burst.state.step - 1) * 1e6 - b->ppm);
    }
    ck_assert_double_ge(carrier.count, 76);
    ck_assert_double_lt(hypot(bench_bias(carrier), bench_spread(carrier)), 1.2e-5);
    ck_assert_double_lt(hypot(bench_bias(clock), bench_spread(clock)), 4);
    dstc_pool_destroy(b->pool);
}

/* Every other slot holds the node's own burst, 60 dB over the peer's and 40 samples late. */
START_TEST(a_node_ignores_its_own_bursts_and_hears_the_next_slot)
{
    bench *b = bench_create("link", "payload=1000");
    const size_t slot = b->format.schedule.slot, length = b->format.burst[0].length, slots = 20;
    const size_t cut = _i ? 97 : SIZE_MAX;
    dstc_cf32 *air = test_signal(slots * slot);
    for (size_t s = 0; s < slots; s++) {
        const size_t late = s % 2 ? 5 : 40;
        dstc_training_fields_signal(&b->fields[0], s);
        memcpy(b->fields[0].samples + b->format.burst[0].frame, b->frame[0],
               b->format.layout.phase[0].samples * sizeof *air);
        for (size_t n = 0; n < slot; n++)
            air[s * slot + n] = 1e-4F * air[s * slot + n] +
                                (n >= late && n - late < length
                                     ? (s % 2 ? 1e-3F : 1) * b->fields[0].samples[n - late]
                                     : 0);
        if (s % 2 == 0)
            dstc_receiver_ignore(b->receiver, (int64_t)(s * slot), length);
    }
    uint64_t expected = 1;
    const dstc_reception *burst = NULL;
    for (size_t taken = 0; taken < slots * slot || burst;) {
        taken += dstc_receiver_take(b->receiver, air + taken, DSTC_MIN(cut, slots * slot - taken),
                                    &burst);
        if (burst && !burst->complete) {
            dstc_receiver_extract(b->receiver, &b->format.layout, 1);
        } else if (burst) {
            ck_assert(burst->signal == expected && burst->frame);
            expected += 2;
        }
    }
    const dstc_node_status *status = dstc_receiver_status(b->receiver);
    ck_assert_uint_eq(expected, slots + 1);
    ck_assert(status->clipped == 0 && status->tones == 0 && status->samples == slots * slot);
    ck_assert_double_eq_tol(status->noise_db, -80, 2);
    ck_assert_double_eq_tol(status->level_db, -60.7, 1);
    ck_assert_double_eq_tol(status->link[0].snr_db, 20, 1);
    free(air);
    dstc_pool_destroy(b->pool);
}

static const struct {
    const char *base, *keys, *heard_base, *heard_keys;
    const char *named; /* NULL if they agree */
} profiles[] = {
    {"link", "", "link", "relaying=never retries=0 combining=off network=7 forward=amplify", NULL},
    {"link", "", "fast", "", "differs in: duplex"},
    {"fast", "", "link", "", "the source runs another profile, which differs in: duplex"},
    {"compact", "", "link", "", "duplex"},
    {"link", "", "link", "adapt=off", "an end runs another profile, which differs in: adapt"},
    {"link", "adapt=off", "link", "adapt=off fec-rate=1/2", "fec-rate"},
    {"link", "", "link", "mod=qpsk", "mod"},
    {"link", "", "link", "relays=1", "relays"},
    {"fast", "", "fast", "midamble=4", "differs in: midamble"},
    {"fast", "midamble=4", "fast", "", "differs in: midamble"},
    {"fast", "midamble=4", "fast", "midamble=6", "midamble"},
    {"fast", "midamble=4", "fast", "midamble=4", NULL},
};

START_TEST(only_keys_that_must_agree_are_a_mismatch)
{
    bench *listener = bench_create(profiles[_i].base, profiles[_i].keys);
    bench *b = bench_create(profiles[_i].heard_base, profiles[_i].heard_keys);
    b->receiver = listener->receiver;
    b->noise_power = 1e-3;
    dstc_reception burst;
    ck_assert_int_eq(bench_run(b, &burst), !profiles[_i].named);
    const dstc_node_counts *counts = dstc_receiver_counts(b->receiver);
    ck_assert_uint_eq(counts->mismatched, profiles[_i].named != NULL);
    if (profiles[_i].named)
        assert_contains(counts->mismatch, profiles[_i].named);
    dstc_pool_destroy(b->pool);
    dstc_pool_destroy(listener->pool);
}

START_TEST(another_profile_is_noticed_where_the_header_is_too_weak_to_name_it)
{
    bench *listener = bench_create("link", ""), *b = bench_create("link", "hold=0.05 ppm=10");
    b->receiver = listener->receiver;
    ck_assert_uint_eq(fields_read(b, 0, 1, 10), 0);
    assert_contains(dstc_receiver_counts(b->receiver)->mismatch, "another profile");
    dstc_pool_destroy(b->pool);
    dstc_pool_destroy(listener->pool);
}

START_TEST(interference_or_a_bad_sample_in_one_symbol_leaves_the_field)
{
    bench *b = bench_create("link", "");
    b->bare = true;
    b->noise_power = 0.1;
    b->phase = _i;
    b->link[1] = bench_random_link(3, 1);
    for (size_t place = b->format.stf; place < b->format.burst[b->phase].frame; place += 23) {
        b->signal = random_field();
        bench_send(b);
        dstc_cf32 *spoilt = b->stream + (size_t)b->start + place;
        for (size_t n = 0; n < 60; n++)
            spoilt[n] += 4 * test_noise();
        if (place > b->format.burst[b->phase].signal + 20 && place % 2)
            spoilt[0] = NAN;
        dstc_reception burst;
        const bool read = bench_receive(b, &burst) == 1;
        ck_assert_msg(read ? burst.signal == b->signal : place < b->format.burst[b->phase].signal,
                      "%zu", place);
    }
    dstc_pool_destroy(b->pool);
}

START_TEST(a_dropout_in_one_symbol_leaves_the_field)
{
    bench *b = bench_create("link", "");
    const size_t length = b->format.signal_symbol;
    b->bare = true;
    b->noise_power = _i ? 0.01 : 0.7;
    for (size_t symbol = 0; symbol < b->format.burst[0].signal_symbols; symbol++) {
        b->signal = random_field();
        bench_send(b);
        memset(b->stream + (size_t)b->start + b->format.burst[0].signal + symbol * length, 0,
               length * sizeof *b->stream);
        dstc_reception burst;
        ck_assert(bench_receive(b, &burst) == 1 && burst.signal == b->signal);
    }
    dstc_pool_destroy(b->pool);
}

/* The link's phase is still during the preamble, and then turns by over half a cycle. */
START_TEST(the_field_is_read_through_a_channel_that_moves)
{
    bench *b = bench_create("link", "");
    const size_t ltf = dstc_ltf_start(&b->format, 0);
    const double turn = 0.8 / (double)(b->format.burst[0].frame - ltf);
    b->bare = true;
    for (size_t trial = 0; trial < 30; trial++) {
        b->signal = random_field();
        bench_send(b);
        const size_t header = (size_t)b->start + ltf + b->format.symbol;
        for (size_t n = b->count; n-- > header;)
            b->stream[n] *=
                dstc_phasor(turn * fmax(0, (double)n - (double)(header + b->format.symbol)));
        dstc_reception burst;
        ck_assert(bench_receive(b, &burst) == 1 && burst.signal == b->signal);
    }
    dstc_pool_destroy(b->pool);
}

/* Each round spoils a stretch of one burst, and may set the time or announce an own burst in it. */
START_TEST(whatever_befalls_one_burst_the_next_is_read)
{
    static const float junk[] = {0, NAN, INFINITY, 1e30F, 1e-30F, 1e6F, 3};
    bench *b = bench_create("link", _i ? "payload=60 relays=5 sps=2 fft=64 pad=0" : "payload=200");
    for (size_t round = 0; round < 150; round++) {
        b->phase = round % 2;
        b->bare = round % 3 == 0;
        b->noise_power = round % 5 ? 1.5 : 0;
        b->link[0] = bench_random_link(3, 1);
        b->link[1] = bench_random_link(1, 1);
        bench_send(b);
        const size_t first = (size_t)(test_uniform() * (double)b->count);
        const size_t end = first + (size_t)(pow(test_uniform(), 3) * (double)(b->count - first));
        for (size_t n = first; n <= end; n++)
            b->stream[n] = junk[round % DSTC_COUNT(junk)] * test_noise();
        const int64_t now = dstc_receiver_time(b->receiver);
        if (round % 4 == 1)
            dstc_receiver_ignore(b->receiver,
                                 now + (int64_t)(test_uniform() * (double)b->count) - 700, 700);
        dstc_reception burst;
        bench_receive(b, &burst);
        dstc_receiver_set_time(b->receiver, now + (round % 8 < 4 ? -50000 : 50000));
        b->noise_power = 0.01;
        b->signal = random_field();
        ck_assert_msg(bench_run(b, &burst) && burst.signal == b->signal, "round %zu", round);
        const dstc_sync_state *state = &burst.state;
        ck_assert(isfinite(state->start + state->carrier + state->step + state->noise));
        ck_assert(isfinite(dstc_receiver_status(b->receiver)->link[b->phase].snr_db));
    }
    dstc_pool_destroy(b->pool);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, weak_bursts_are_found_and_their_field_is_read, 0, 4);
    tcase_add_loop_test(tests, every_waveform_carries_the_field, 0, DSTC_COUNT(waveforms));
    tcase_add_test(tests, the_field_is_read_through_a_channel_that_moves);
    tcase_add_loop_test(tests, whatever_befalls_one_burst_the_next_is_read, 0, 2);
    tcase_add_loop_test(tests, a_dropout_in_one_symbol_leaves_the_field, 0, 2);
    tcase_add_test(tests, any_subset_of_eight_relays_adds_up);
    tcase_add_loop_test(tests, each_relay_says_what_it_did_with_the_frame, 0, 2);
    tcase_add_test(tests, a_shorter_frame_leaves_the_postamble_in_place);
    tcase_add_test(tests, two_senders_keep_their_own_carriers_and_clocks);
    tcase_add_loop_test(tests, a_node_ignores_its_own_bursts_and_hears_the_next_slot, 0, 2);
    tcase_add_loop_test(tests, only_keys_that_must_agree_are_a_mismatch, 0, DSTC_COUNT(profiles));
    tcase_add_test(tests, another_profile_is_noticed_where_the_header_is_too_weak_to_name_it);
    tcase_add_loop_test(tests, interference_or_a_bad_sample_in_one_symbol_leaves_the_field, 0, 2);
}
