/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "abstract_link.h"

enum { MAX_FRAME = 4096, MAX_COPIES = 2048, FRAME_NUMBERS = 1024, REMEMBERED_PACKETS = 1 << 18 };
enum { MAX_TAPS = 12, WAVES = 8, BINS = 8, LATENCY = 600, MAX_EXTRA_DELAY_SLOTS = 30 };
static const double FIELD_THRESHOLD_DB = -4.5;

/* Thresholds as measured on the samples, without fading. */
static const dstc_mode MODES[LINK_MODES] = {
    {"bpsk 1/2", 405, -2.7F, 0, 1},   {"qpsk 1/2", 815, 0.6F, 0, 1},
    {"qpsk 3/4", 1225, 3.1F, 0, 1},   {"16qam 1/2", 1635, 5.8F, 0, 1},
    {"16qam 3/4", 2455, 9.4F, 0, 1},  {"64qam 2/3", 3275, 12.9F, 0, 1},
    {"64qam 3/4", 3685, 14.3F, 0, 1}, {"64qam 5/6", 4096, 16.2F, 0, 1}};

typedef struct {
    int64_t heard, start; /* on the air */
    unsigned sender;
    uint64_t start_number; /* of the sender */
    bool relayed, replay;
    dstc_mac_burst burst;
    uint8_t frame[MAX_FRAME];
} copy;

typedef struct {
    int64_t time;
    double snr;
    unsigned mode;
    uint64_t start_number;
    uint8_t frame[MAX_FRAME];
} soft_buffer;

struct test_air {
    copy store[MAX_COPIES], *copies[MAX_COPIES]; /* the first `count` are under way */
    size_t count;
    soft_buffer soft[2][FRAME_NUMBERS];
    double wave_speed[2][MAX_TAPS][WAVES], wave_phase[2][MAX_TAPS][WAVES];
    dstc_cf32 twiddles[BINS];
    uint64_t starts;
    uint8_t packet[DSTC_MAX_PACKET];
};

void link_set_snr(test_link *link, double snr_db)
{
    for (unsigned end = 0; end < 2; end++) {
        link->path[end].direct_db = snr_db - 3;
        link->path[end].relayed_db = snr_db + 4;
    }
}

test_link *link_create(double snr_db, uint64_t seed)
{
    test_seed(seed);
    test_link *link = calloc(1, sizeof *link);
    test_air *air = link->air = calloc(1, sizeof *air);
    for (size_t i = 0; i < MAX_COPIES; i++)
        air->copies[i] = &air->store[i];
    for (unsigned k = 0; k < BINS; k++)
        air->twiddles[k] = dstc_phasor(-(double)k / BINS);
    air->starts = seed << 16;
    for (unsigned end = 0; end < 2; end++) {
        link->config[end] = (dstc_mac_config){.end = end,
                                              .rate = LINK_RATE,
                                              .slot = LINK_SLOT,
                                              .turnaround = 5 * LINK_SLOT,
                                              .hold = LINK_RATE / 50,
                                              .modes = MODES,
                                              .mode_count = LINK_MODES,
                                              .may_relay = true,
                                              .may_go_direct = true,
                                              .retries = 16,
                                              .combining = true};
        link->path[end].ceiling_db = INFINITY;
        link->flow[end] = (test_flow){.shortest = 1500,
                                      .longest = 1500,
                                      .accepted = calloc(REMEMBERED_PACKETS, sizeof(int64_t)),
                                      .delays_ms = calloc(REMEMBERED_PACKETS, sizeof(double))};
        for (unsigned tap = 0; tap < MAX_TAPS; tap++)
            for (unsigned wave = 0; wave < WAVES; wave++) {
                air->wave_speed[end][tap][wave] = cos(M_PI * (wave + test_uniform()) / WAVES);
                air->wave_phase[end][tap][wave] = test_uniform();
            }
    }
    link_set_snr(link, snr_db);
    return link;
}

void link_destroy(test_link *link)
{
    for (unsigned end = 0; end < 2; end++) {
        link_stop(link, end);
        free(link->flow[end].accepted);
        free(link->flow[end].delays_ms);
    }
    free(link->air);
    free(link);
}

void link_stop(test_link *link, unsigned end)
{
    dstc_mac_destroy(link->mac[end]);
    link->mac[end] = NULL;
}

void link_start(test_link *link, unsigned end)
{
    link_stop(link, end);
    link->config[end].seed = link->air->starts++;
    dstc_error error;
    link->mac[end] = dstc_mac_create(&link->config[end], &error);
    ck_assert_msg(link->mac[end], "%s", error.message);
    link->flow[!end].resumed = true;
    for (unsigned number = 0; number < FRAME_NUMBERS; number++)
        link->air->soft[!end][number].snr = 0;
}

void link_start_both(test_link *link)
{
    link_start(link, SOURCE);
    link_start(link, DESTINATION);
}

/* ck_assert() writes to a pipe each time that it holds, which is too slow for every packet. */
#define REQUIRE(condition) ((condition) ? (void)0 : ck_abort_msg("not true: %s", #condition))

/* A packet starts with its number, and the rest follows from that. */
static size_t make_packet(const test_flow *flow, uint64_t number, uint8_t *bytes)
{
    uint32_t hash = (uint32_t)(number * UINT64_C(0x9E3779B97F4A7C15) >> 32);
    size_t length = flow->shortest + hash % (flow->longest - flow->shortest + 1);
    for (size_t i = 0; i < length; i++)
        bytes[i] = (uint8_t)(hash + i + (i >> 8));
    for (size_t i = 0; i < DSTC_MIN(length, 4); i++)
        bytes[i] = (uint8_t)(number >> 8 * i);
    return length;
}

static void offer(test_link *link, unsigned end)
{
    test_flow *flow = &link->flow[end];
    while (flow->sent < flow->limit && flow->due <= link->now && dstc_mac_ready(link->mac[end])) {
        size_t length = make_packet(flow, flow->sent, link->air->packet);
        REQUIRE(dstc_mac_send(link->mac[end], link->air->packet, length, flow->kind) ==
                DSTC_SEND_ACCEPTED);
        flow->accepted[flow->sent++ % REMEMBERED_PACKETS] = link->now;
        flow->due = link->now + (int64_t)(flow->interval_s * LINK_RATE);
    }
}

static void collect(test_link *link, unsigned sender)
{
    test_flow *flow = &link->flow[sender];
    const dstc_mac_packet *packet;
    while (!flow->unread && (packet = dstc_mac_receive(link->mac[!sender]))) {
        uint64_t number = flow->expected;

        if ((packet->after_gap || packet->after_restart || flow->resumed) && packet->length >= 4) {
            const uint8_t *bytes = packet->bytes;
            number = bytes[0] | bytes[1] << 8 | bytes[2] << 16 | (uint64_t)bytes[3] << 24;
        }
        REQUIRE(number >= flow->expected && number < flow->sent);
        REQUIRE(packet->length == make_packet(flow, number, link->air->packet));
        REQUIRE(memcmp(packet->bytes, link->air->packet, packet->length) == 0);
        flow->expected = number + 1;
        flow->resumed = false;
        flow->gaps += packet->after_gap;
        flow->restarts += packet->after_restart;
        flow->delivered_bytes += packet->length;
        flow->delays_ms[flow->delivered++ % REMEMBERED_PACKETS] =
            1e3 * (double)(link->now - flow->accepted[number % REMEMBERED_PACKETS]) / LINK_RATE;
    }
}

static dstc_cf32 tap_gain(const test_link *link, bool relayed, unsigned tap, int64_t time)
{
    if (!link->doppler_hz)
        return test_noise();
    dstc_cf32 sum = 0;
    double cycles = link->doppler_hz * (double)time / LINK_RATE;
    for (unsigned wave = 0; wave < WAVES; wave++)
        sum += dstc_phasor(cycles * link->air->wave_speed[relayed][tap][wave] +
                           link->air->wave_phase[relayed][tap][wave]);
    return sum / sqrtf(WAVES);
}

/* The SNR of a flat channel with the same capacity. Two relays give twice the diversity. */
static double faded_snr(const test_link *link, const copy *heard)
{
    const test_path *path = &link->path[heard->sender];
    double mean = dstc_from_db(heard->relayed ? path->relayed_db : path->direct_db);
    if (!link->taps)
        return mean;
    unsigned branches = heard->relayed ? 2 : 1;
    double power[BINS] = {0}, product = 1;
    for (unsigned branch = 0; branch < branches; branch++) {
        dstc_cf32 response[BINS] = {0};
        for (unsigned tap = 0; tap < link->taps; tap++) {
            dstc_cf32 gain =
                tap_gain(link, heard->relayed, branch * link->taps + tap, heard->start);
            for (unsigned k = 0; k < BINS; k++)
                response[k] += gain * link->air->twiddles[k * tap % BINS];
        }
        for (unsigned k = 0; k < BINS; k++)
            power[k] += dstc_norm(response[k]) / (float)(link->taps * branches);
    }
    for (unsigned k = 0; k < BINS; k++)
        product *= 1 + mean * power[k];
    return pow(product, 1.0 / BINS) - 1;
}

static copy *add_copy(test_link *link, const copy *model, int64_t heard)
{
    test_air *air = link->air;
    REQUIRE(air->count < MAX_COPIES);
    copy *added = air->copies[air->count++];
    *added = *model;
    added->heard = heard;
    return added;
}

static int64_t extra_delay(const test_link *link)
{
    return (int64_t)(test_uniform() * MAX_EXTRA_DELAY_SLOTS * (double)link->config[0].slot);
}

static void transmit(test_link *link, unsigned end, const dstc_mac_burst *burst)
{
    const dstc_mac_config *config = &link->config[end];
    copy sent = {.sender = end, .start_number = config->seed, .burst = *burst};
    sent.burst.time -= link->clock_offset[end];
    REQUIRE(sent.burst.time >= link->now + config->hold);
    REQUIRE(burst->field.relay ? config->may_relay : config->may_go_direct);
    REQUIRE(burst->field.frame < FRAME_NUMBERS && burst->field.attempt < 4);
    REQUIRE(burst->field.control < 1U << 21);
    if (burst->frame)
        memcpy(sent.frame, burst->frame, config->modes[burst->field.mode].bytes);

    for (unsigned relayed = 0; relayed <= burst->field.relay; relayed++) {
        sent.relayed = relayed;
        sent.start = sent.burst.time + relayed * config->turnaround;
        for (size_t i = 0; i < link->air->count; i++)
            link->collisions += llabs(link->air->copies[i]->start - sent.start) < config->slot;
        int64_t heard = sent.start + config->slot + DSTC_MIN(LATENCY, config->slot / 16);
        add_copy(link, &sent, heard + (test_uniform() < link->delayed ? extra_delay(link) : 0));
        if (test_uniform() < link->duplicates)
            add_copy(link, &sent, heard + extra_delay(link))->replay = true;
    }
}

/* Adds the copy to its frame's soft buffer, and says whether the frame passes now. */
static bool decodes(test_link *link, const copy *heard, double snr, bool *combined)
{
    const dstc_mac_config *config = &link->config[heard->sender];
    const dstc_signal_field *field = &heard->burst.field;
    const dstc_mode *mode = &config->modes[field->mode];
    soft_buffer *soft = &link->air->soft[heard->sender][field->frame];
    bool same_burst = soft->time == heard->burst.time;
    bool recent = heard->burst.time - soft->time < FRAME_NUMBERS / 2 * config->slot &&
                  soft->start_number == heard->start_number;
    if (soft->snr && recent && (same_burst || field->attempt)) {
        REQUIRE(soft->mode == field->mode && memcmp(soft->frame, heard->frame, mode->bytes) == 0);
    } else {
        *soft = (soft_buffer){.mode = field->mode, .start_number = heard->start_number};
        memcpy(soft->frame, heard->frame, mode->bytes);
    }
    soft->time = heard->burst.time;
    soft->snr += snr;
    const test_path *path = &link->path[heard->sender];
    double needed = dstc_from_db(mode->snr_db + 1.5 * (test_uniform() - 0.5));
    *combined = snr < needed;
    return soft->snr >= needed && mode->snr_db <= path->ceiling_db &&
           test_uniform() >= path->spoilt;
}

static void poll_end(test_link *link, unsigned end)
{
    offer(link, end);
    const dstc_mac_burst *burst =
        dstc_mac_poll(link->mac[end], link->now + link->clock_offset[end]);
    if (burst)
        transmit(link, end, burst);
}

void link_set_clock(test_link *link, unsigned end, int64_t offset)
{
    link->clock_offset[end] = offset;
    poll_end(link, end);
}

static void receive(test_link *link, const copy *heard)
{
    double snr = faded_snr(link, heard);
    if (snr < dstc_from_db(FIELD_THRESHOLD_DB) || test_uniform() < link->path[heard->sender].loss)
        return;
    dstc_mac_reception reception = {
        .field = heard->burst.field,
        .relayed = heard->relayed,
        .snr_db = (float)(10 * log10(snr) + test_uniform() - 0.5 + link->snr_error_db),
        .doppler = NAN};
    if (heard->burst.frame && (heard->replay || decodes(link, heard, snr, &reception.combined)))
        reception.frame = heard->frame;
    /* The sender hears the relays too. */
    for (unsigned end = 0; end < 2; end++)
        if (link->mac[end] && (end != heard->sender || heard->relayed)) {
            reception.time = heard->burst.time + link->clock_offset[end];
            dstc_mac_hear(link->mac[end], &reception);
        }
}

static int64_t next_event(const test_link *link, int64_t end_time)
{
    int64_t next = end_time;
    for (size_t i = 0; i < link->air->count; i++)
        next = DSTC_MIN(next, link->air->copies[i]->heard);
    for (unsigned end = 0; end < 2; end++) {
        if (link->mac[end])
            next = DSTC_MIN(next, dstc_mac_deadline(link->mac[end]) - link->clock_offset[end]);
        if (link->flow[end].due > link->now)
            next = DSTC_MIN(next, link->flow[end].due);
    }
    return DSTC_MAX(next, link->now + 1);
}

double link_run(test_link *link, double seconds)
{
    test_air *air = link->air;
    uint64_t before = link->flow[0].delivered_bytes + link->flow[1].delivered_bytes;
    int64_t end_time = link->now + (int64_t)(seconds * LINK_RATE);
    for (; link->now < end_time; link->now = next_event(link, end_time)) {
        for (size_t i = air->count; i--;) {
            copy *heard = air->copies[i];
            if (heard->heard > link->now)
                continue;
            receive(link, heard);
            air->copies[i] = air->copies[--air->count];
            air->copies[air->count] = heard;
        }
        for (unsigned end = 0; end < 2; end++)
            if (link->mac[end]) {
                collect(link, !end);
                poll_end(link, end);
            }
    }
    uint64_t after = link->flow[0].delivered_bytes + link->flow[1].delivered_bytes;
    return 8 * (double)(after - before) / (seconds * LINK_RATE);
}

static int by_value(const void *a, const void *b)
{
    double first = *(const double *)a, second = *(const double *)b;
    return (first > second) - (first < second);
}

double link_delay_ms(test_link *link, unsigned end, double quantile)
{
    test_flow *flow = &link->flow[end];
    size_t count = DSTC_MIN(flow->delivered, REMEMBERED_PACKETS);
    qsort(flow->delays_ms, count, sizeof(double), by_value);
    return count ? flow->delays_ms[(size_t)(quantile * (double)(count - 1))] : NAN;
}
