/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Datagrams, files and streams between two ends, with the link's protocol but no samples. */
#include "support.h"

#include "dstc/traffic.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

enum { RATE = 2000000, SLOT = 11000, TURNAROUND = 5 * SLOT, STEP = 1000, IN_FLIGHT = 64 };
static const dstc_mode MODES[] = {{.name = "slow", .bytes = 300, .snr_db = -3},
                                  {.name = "fast", .bytes = 4000, .snr_db = 16}};

typedef struct {
    int64_t arrival; /* 0 if the place is free */
    dstc_mac_reception reception;
    uint8_t frame[4000];
} flying_burst;

typedef struct {
    dstc_mac *mac;
    dstc_traffic *traffic;
    flying_burst sent[IN_FLIGHT];
    size_t bursts;
} link_end;

static link_end ends[2];
static int64_t now;
static double loss;
static uint64_t starts;

static void start(int which, unsigned retries)
{
    const dstc_mac_config config = {.end = which,
                                    .rate = RATE,
                                    .slot = SLOT,
                                    .turnaround = TURNAROUND,
                                    .hold = RATE / 50,
                                    .modes = MODES,
                                    .mode_count = DSTC_COUNT(MODES),
                                    .may_go_direct = true,
                                    .retries = retries,
                                    .seed = ++starts};
    dstc_mac_destroy(ends[which].mac);
    dstc_traffic_destroy(ends[which].traffic);
    ends[which].mac = dstc_mac_create(&config, NULL);
    ends[which].traffic = dstc_traffic_create(true, starts, NULL);
    ck_assert(ends[which].mac && ends[which].traffic);
}

static void set_up(void)
{
    test_seed(1);
    now = 0;
    loss = 0;
    signal(SIGPIPE, SIG_IGN);
    start(0, 16);
    start(1, 16);
}

static void tear_down(void)
{
    for (int which = 0; which < 2; which++) {
        dstc_mac_destroy(ends[which].mac);
        dstc_traffic_destroy(ends[which].traffic);
    }
    memset(ends, 0, sizeof ends);
}

static void launch(link_end *from, const dstc_mac_burst *burst)
{
    flying_burst *flying = &from->sent[from->bursts++ % IN_FLIGHT];
    flying->arrival = test_uniform() < loss ? 0 : burst->time + SLOT;
    flying->reception = (dstc_mac_reception){
        .time = burst->time, .field = burst->field, .snr_db = 30, .doppler = NAN};
    if (burst->frame)
        flying->reception.frame =
            memcpy(flying->frame, burst->frame, MODES[burst->field.mode].bytes);
}

static void run(double seconds)
{
    for (const int64_t until = now + (int64_t)(seconds * RATE); now < until; now += STEP)
        for (int which = 0; which < 2; which++) {
            link_end *self = &ends[which];
            for (flying_burst *each = ends[!which].sent; each < ends[!which].sent + IN_FLIGHT;
                 each++)
                if (each->arrival && each->arrival <= now) {
                    each->arrival = 0;
                    dstc_mac_hear(self->mac, &each->reception);
                }
            dstc_traffic_serve(self->traffic, self->mac, (double)now / RATE);
            for (const dstc_mac_burst *burst; (burst = dstc_mac_poll(self->mac, now));)
                launch(self, burst);
        }
}

static const dstc_traffic_status *status(int which)
{
    return dstc_traffic_get_status(ends[which].traffic);
}

static int file_of(size_t size)
{
    FILE *file = tmpfile();
    for (size_t i = 0; i < size; i++)
        putc((int)(256 * test_uniform()), file);
    const int descriptor = dup(fileno(file));
    fclose(file);
    lseek(descriptor, 0, SEEK_SET);
    return descriptor;
}

static void assert_same_files(int one, int other)
{
    static uint8_t a[1 << 22], b[1 << 22];
    const ssize_t size = pread(one, a, sizeof a, 0);
    ck_assert_int_eq(pread(other, b, sizeof b, 0), size);
    ck_assert(memcmp(a, b, (size_t)size) == 0);
}

static void run_until_arrived(int receiver)
{
    for (int i = 0; i < 600 && status(receiver)->output.state < DSTC_STREAM_ARRIVED; i++)
        run(0.1);
    ck_assert_int_eq(status(receiver)->output.state, DSTC_STREAM_ARRIVED);
}

static const size_t SIZES[] = {0, 1, 1490, 1500000};

START_TEST(files_cross_both_ways_and_are_confirmed_only_when_safe)
{
    int inputs[2], outputs[2];
    loss = 0.2;
    for (int which = 0; which < 2; which++) {
        start(which, 0); /* A file outlasts any limit on retries. */
        dstc_traffic_set_input(ends[which].traffic, inputs[which] = file_of(SIZES[_i]), true);
        dstc_traffic_set_output(ends[which].traffic, outputs[which] = file_of(0), true);
    }
    for (int which = 0; which < 2; which++) {
        run_until_arrived(which);
        assert_same_files(inputs[!which], outputs[which]);
        run(2);
        ck_assert_int_eq(status(!which)->input.state, DSTC_STREAM_FLOWING);
        dstc_traffic_confirm(ends[which].traffic);
        run(2);
        ck_assert_int_eq(status(!which)->input.state, DSTC_STREAM_CLOSED);
        ck_assert_uint_eq(status(!which)->input.bytes, SIZES[_i]);
        ck_assert_int_eq(status(which)->output.state, DSTC_STREAM_CLOSED);
    }
}
END_TEST

/* _i chooses the sender, and the end that restarts. */
START_TEST(a_file_survives_an_outage_and_a_restart)
{
    const int sender = _i % 2, restarted = _i / 2;
    int input = file_of(1500000), output = file_of(0);
    dstc_traffic_set_input(ends[sender].traffic, input, true);
    dstc_traffic_set_output(ends[!sender].traffic, output, true);
    run(0.8);
    loss = 1;
    run(10);
    ck_assert(status(sender)->input.silence > 9 && status(!sender)->output.silence > 9);
    loss = 0;
    run(0.5);
    ck_assert(status(!sender)->output.bytes > 100000 && status(!sender)->output.bytes < 1500000);
    start(restarted, 16);
    if (restarted == sender)
        dstc_traffic_set_input(ends[sender].traffic, input = file_of(50000), true);
    else
        dstc_traffic_set_output(ends[!sender].traffic, output = file_of(0), true);
    run_until_arrived(!sender);
    assert_same_files(input, output);
    ck_assert_uint_eq(status(0)->input.restarts + status(1)->input.restarts +
                          status(0)->output.restarts + status(1)->output.restarts,
                      1);
}
END_TEST

START_TEST(a_stream_fails_at_a_restart_and_never_skips)
{
    int output = file_of(0);
    dstc_traffic_set_input(ends[0].traffic, file_of(1500000), false);
    dstc_traffic_set_output(ends[1].traffic, output, false);
    run(1);
    start(_i, 16);
    if (_i == 0)
        dstc_traffic_set_input(ends[0].traffic, file_of(10), false);
    else
        dstc_traffic_set_output(ends[1].traffic, output = file_of(0), false);
    run(2);
    const dstc_stream_status *survivor = _i == 0 ? &status(1)->output : &status(0)->input;
    ck_assert_int_eq(survivor->state, DSTC_STREAM_FAILED);
    assert_contains(survivor->failure, "restarted");
    ck_assert(_i == 0 || lseek(output, 0, SEEK_END) == 0);
}
END_TEST

START_TEST(the_sender_learns_that_the_output_is_missing_or_full)
{
    dstc_traffic_set_input(ends[0].traffic, file_of(5000), true);
    if (_i)
        dstc_traffic_set_output(ends[1].traffic, open("/dev/full", O_WRONLY), false);
    run(1);
    ck_assert_int_eq(status(0)->input.state, DSTC_STREAM_FAILED);
    assert_contains(status(0)->input.failure, _i ? "could not" : "no output");
    ck_assert(_i ? strstr(status(1)->output.failure, "No space") != NULL
                 : status(1)->no_output > 0);
}
END_TEST

/* A socket on a free port of the loopback interface. */
static int open_socket(char place[16])
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof address;
    const int made = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK, 0);
    ck_assert(bind(made, (struct sockaddr *)&address, size) == 0);
    getsockname(made, (struct sockaddr *)&address, &size);
    snprintf(place, 16, "%u", ntohs(address.sin_port));
    return made;
}

/* Opens `from` for datagrams, and makes `count` sockets that send there. Returns their listener. */
static int connect_ports(dstc_traffic *from, dstc_traffic *to, int *senders, int count)
{
    char in[16], out[16];
    const int listener = open_socket(out);
    close(open_socket(in));
    ck_assert(dstc_traffic_open_udp_in(from, in, NULL) && dstc_traffic_open_udp_out(to, out, NULL));
    const struct sockaddr_in address = {.sin_family = AF_INET,
                                        .sin_addr.s_addr = htonl(INADDR_LOOPBACK),
                                        .sin_port = htons((uint16_t)strtol(in, NULL, 10))};
    for (int i = 0; i < count; i++) {
        senders[i] = open_socket(out);
        ck_assert(connect(senders[i], (const struct sockaddr *)&address, sizeof address) == 0);
    }
    return listener;
}

/* Beside it runs a file whose output takes all (0), or nothing at all (1). */
START_TEST(a_call_is_not_held_up_by_a_file)
{
    int caller = 0, stalled[2];
    const int listener = connect_ports(ends[0].traffic, ends[1].traffic, &caller, 1);
    ck_assert(pipe(stalled) == 0);
    dstc_traffic_set_input(ends[0].traffic, file_of(4000000), true);
    dstc_traffic_set_output(ends[1].traffic, _i ? stalled[1] : file_of(0), false);
    run(0.5);
    int heard = 0;
    for (int64_t step = 0, voice[20] = {0}; step < 3200; step++) {
        voice[0] = now;
        if (step % 20 == 0 && step < 3000)
            send(caller, voice, sizeof voice, 0);
        run(1e-3);
        for (; recv(listener, voice, sizeof voice, 0) == sizeof voice; heard++)
            ck_assert_int_lt(now - voice[0], 0.08 * RATE);
    }
    ck_assert_int_eq(heard, 150);
    ck_assert_uint_gt(status(1)->output.bytes, _i ? 0 : 1500000);
    ck_assert_int_eq(status(0)->input.state, DSTC_STREAM_FLOWING);
}
END_TEST

START_TEST(datagrams_of_any_length_pass_one_way)
{
    static uint8_t sent[65507], heard[65536], frame[500];
    dstc_traffic *from = dstc_traffic_create(false, 1, NULL),
                 *to = dstc_traffic_create(false, 2, NULL);
    int sender = 0;
    const int listener = connect_ports(from, to, &sender, 1);
    const size_t lengths[] = {0, 1, 160, 160, 160, 1472, sizeof sent};
    for (size_t i = 0; i < DSTC_COUNT(lengths); i++)
        send(sender, memset(sent, (int)i, lengths[i]), lengths[i], 0);
    for (size_t length, frames = 0; (length = dstc_traffic_fill_frame(from, frame, 500, 0));) {
        dstc_traffic_take_frame(to, frame, length);
        ck_assert(frames++ > 0 || dstc_traffic_get_status(to)->delivered == 5);
    }
    for (size_t i = 0; i < DSTC_COUNT(lengths); i++) {
        ck_assert_int_eq(recv(listener, heard, sizeof heard, 0), lengths[i]);
        ck_assert(memcmp(heard, memset(sent, (int)i, lengths[i]), lengths[i]) == 0);
    }
    dstc_traffic_destroy(from);
    dstc_traffic_destroy(to);
}
END_TEST

START_TEST(a_one_way_stream_counts_what_it_loses)
{
    dstc_traffic *from = dstc_traffic_create(false, 1, NULL),
                 *to = dstc_traffic_create(false, 2, NULL);
    const int input = file_of(10000), output = file_of(0);
    dstc_traffic_set_input(from, input, false);
    dstc_traffic_set_output(to, output, false);
    uint8_t frame[115]; /* with 100 bytes of the stream */
    for (int number = 0; !dstc_traffic_drained(from); number++) {
        const size_t length = dstc_traffic_fill_frame(from, frame, sizeof frame, 0);
        if (!_i || (number != 0 && number != 50 && number != 99 && number != 100))
            dstc_traffic_take_frame(to, frame, length);
    }
    const dstc_stream_status *result = &dstc_traffic_get_status(to)->output;
    ck_assert_int_eq(result->state, DSTC_STREAM_CLOSED);
    ck_assert(result->skipped == 300U * _i && result->bytes == 10000 - result->skipped);
    if (!_i)
        assert_same_files(input, output);
    dstc_traffic_destroy(from);
    dstc_traffic_destroy(to);
}
END_TEST

/* Most bytes are 0, so that many packets pass for parts of one stream. */
START_TEST(garbled_packets_do_no_harm)
{
    uint8_t frame[64] = {0xe1};
    for (int trial = 0; trial < 50; trial++) {
        dstc_traffic *to = dstc_traffic_create(trial % 2, 1, NULL);
        const int output = open("/dev/null", O_WRONLY);
        dstc_traffic_set_output(to, output, false);
        uint64_t offered = 0;
        for (int i = 0; i < 50; i++) {
            const size_t length = 1 + (size_t)(test_uniform() * 30);
            frame[3] = (uint8_t)(test_uniform() < 0.8 ? 0xc0 : 64 * (int)(4 * test_uniform()));
            frame[4] = (uint8_t)length;
            for (size_t place = 0; place < length; place++)
                frame[5 + place] = (uint8_t)(test_uniform() < 0.9 ? 0 : 256 * test_uniform());
            frame[5] = (uint8_t)(0x10 + 8 * test_uniform());
            dstc_traffic_take_frame(to, frame, 5 + length);
            offered += length;
        }
        const dstc_traffic_status *result = dstc_traffic_get_status(to);
        ck_assert(result->foreign > 0 && result->output.bytes < offered);
        dstc_traffic_destroy(to);
        close(output);
    }
}
END_TEST

START_TEST(bad_places_and_addresses_are_named)
{
    dstc_traffic *traffic = ends[0].traffic;
    dstc_error error;
    const char *places[] = {"", "0", "65536", "-1", "80x", "127.0.0.1", "127.0.0.1:", "::1:80"};
    for (size_t i = 0; i < DSTC_COUNT(places); i++) {
        ck_assert(!dstc_traffic_open_udp_in(traffic, places[i], &error));
        assert_contains(error.message, "from 1 to 65535");
    }
    const char *addresses[] = {"10.44.0.1", "10.44.0.1/33", "10.44.0/24", "fd44::1/129",
                               "/",         "a/1"};
    for (size_t i = 0; i < DSTC_COUNT(addresses); i++) {
        ck_assert(!dstc_traffic_open_tun(traffic, "dstc0", addresses[i], &error));
        assert_contains(error.message, "such as 10.44.0.1/24");
    }
    ck_assert(!dstc_traffic_open_tun(traffic, "sixteen_letters_", "", &error));
    assert_contains(error.message, "up to 15");

    char taken[16];
    const int holder = open_socket(taken);
    ck_assert(!dstc_traffic_open_udp_in(traffic, taken, &error));
    assert_contains(error.message, "in use");
    close(holder);
    ck_assert(dstc_traffic_open_udp_in(traffic, taken, &error));
    ck_assert(!dstc_traffic_open_udp_out(traffic, taken, &error));
    assert_contains(error.message, "two ports");

    /* This is refused before anything listens. */
    ck_assert(dstc_traffic_open_udp_out(ends[1].traffic, taken, &error));
    char everywhere[32];
    snprintf(everywhere, sizeof everywhere, "0.0.0.0:%s", taken);
    ck_assert(!dstc_traffic_open_udp_in(ends[1].traffic, everywhere, &error));
    assert_contains(error.message, "two ports");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, files_cross_both_ways_and_are_confirmed_only_when_safe, 0,
                        DSTC_COUNT(SIZES));
    tcase_add_loop_test(tests, a_file_survives_an_outage_and_a_restart, 0, 4);
    tcase_add_loop_test(tests, a_stream_fails_at_a_restart_and_never_skips, 0, 2);
    tcase_add_loop_test(tests, the_sender_learns_that_the_output_is_missing_or_full, 0, 2);
    tcase_add_loop_test(tests, a_call_is_not_held_up_by_a_file, 0, 2);
    tcase_add_test(tests, datagrams_of_any_length_pass_one_way);
    tcase_add_loop_test(tests, a_one_way_stream_counts_what_it_loses, 0, 2);
    tcase_add_test(tests, garbled_packets_do_no_harm);
    tcase_add_test(tests, bad_places_and_addresses_are_named);
}
