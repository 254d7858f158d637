/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The destination's three decodings of each packet: direct alone, relayed alone, and both. */
#include "world.h"

#include "frame/relay.h"
#include "frame/source.h"
#include "packet/packet.h"
#include "phy/decoder.h"

typedef enum { INTACT, HIT_EARLY, HIT_LATE, MISSING } fate;

/* What befalls each packet's bursts at the destination, by dstc_phase. Without FEC one hit loses a
 * burst, and the other burst can fill in unless it was hit in the same place. */
static const struct {
    fate burst[2];
    bool direct, relayed, both;
} packets[] = {
    {{INTACT, INTACT}, true, true, true},        {{HIT_EARLY, INTACT}, false, true, true},
    {{INTACT, HIT_LATE}, true, false, true},     {{HIT_EARLY, HIT_LATE}, false, false, true},
    {{HIT_LATE, HIT_LATE}, false, false, false}, {{MISSING, INTACT}, false, true, true},
    {{INTACT, MISSING}, true, false, true},      {{MISSING, HIT_EARLY}, false, false, false},
    {{INTACT, INTACT}, true, true, true}};

enum { PACKETS = DSTC_COUNT(packets) };

/* A hit is noise of the burst's own power, in place of a sixth of it. */
static void spoil(world *w, dstc_phase phase, size_t packet)
{
    const fate kind = packets[packet].burst[phase];
    const size_t sender = phase == DSTC_PHASE_SOURCE ? WORLD_SOURCE : 1;
    const size_t length = w->format.burst[phase].length;
    dstc_cf32 *burst = w->heard[WORLD_DESTINATION].samples + w->sent_at[sender][packet] +
                       lrint(w->radio[WORLD_DESTINATION].start - w->radio[sender].start);
    float power = 0;
    for (size_t n = 0; n < length; n++)
        power += dstc_norm(burst[n]) / (float)length;
    for (size_t n = 0; n < length; n++) {
        if (kind == MISSING)
            burst[n] = (float)w->noise * test_noise();
        else if (kind != INTACT && 6 * n / length == (kind == HIT_EARLY ? 2 : 4))
            burst[n] = sqrtf(power) * test_noise();
    }
}

static world *spoilt_world(const char *base, const char *keys)
{
    world *w = world_create(base, keys);
    w->link[WORLD_SOURCE][WORLD_DESTINATION] = (world_link){{0.8F, 0.2F}, 0};
    world_send(w, PACKETS);
    world_relay(w, 1);
    world_relay(w, 2);
    for (size_t packet = 0; packet < PACKETS; packet++)
        for (dstc_phase phase = 0; phase < 2; phase++)
            spoil(w, phase, packet);
    return w;
}

static void check(const dstc_packet *packet, size_t *count, bool compare)
{
    if (!packet)
        return;
    const size_t i = (*count)++;
    ck_assert_uint_lt(i, PACKETS);
    ck_assert(packet->compared == compare);
    ck_assert_msg(packet->valid == packets[i].both &&
                      packet->direct_valid == (compare && packets[i].direct) &&
                      packet->relayed_valid == (compare && packets[i].relayed),
                  "packet %zu: direct %d, relayed %d, both %d", i, packet->direct_valid,
                  packet->relayed_valid, packet->valid);
    ck_assert(!packet->valid || packet->sequence == i);
    /* The report is of the combined decoding, though the others come after it. */
    ck_assert(packet->direct == (packets[i].burst[DSTC_PHASE_SOURCE] != MISSING));
    ck_assert(packet->relay[0].present == (packets[i].burst[DSTC_PHASE_RELAYS] != MISSING));
}

START_TEST(each_path_is_judged_alone_and_the_packet_by_both)
{
    world *w = spoilt_world(_i == 2 ? "compact" : "radio",
                            _i == 1 ? "hold=0.002 ppm=0 fec=none detector=training"
                                    : "hold=0.002 ppm=0 fec=none");
    const world_stream *stream = &w->heard[WORLD_DESTINATION];
    for (int compare = 0; compare < 2; compare++) {
        dstc_destination_node *node = dstc_destination_node_create(w->profile, NULL);
        ck_assert(dstc_destination_node_set_compare(node, compare, NULL));
        const dstc_packet *packet = NULL;
        size_t count = 0;
        for (size_t done = 0; done < stream->count || packet; check(packet, &count, compare))
            done += dstc_destination_node_receive(node, stream->samples + done,
                                                  stream->count - done, &packet);
        while ((packet = dstc_destination_node_flush(node)))
            check(packet, &count, compare);
        ck_assert_uint_eq(count, PACKETS);
        dstc_destination_node_destroy(node);
    }
    world_destroy(w);
}

START_TEST(comparing_needs_both_paths)
{
    dstc_profile *profile = test_profile("radio", _i ? "relays=0" : "direct=off");
    dstc_destination_node *node = dstc_destination_node_create(profile, NULL);
    dstc_error error;
    ck_assert(!dstc_destination_node_set_compare(node, true, &error));
    assert_contains(error.message, _i ? "relays = 0" : "direct = on");
    ck_assert(dstc_destination_node_set_compare(node, false, &error));
    dstc_destination_node_destroy(node);
    dstc_profile_destroy(profile);
}

/* Packet number `sequence` as it arrives in one phase, from one transmitter, with a little noise.
 */
static dstc_reception reception_of(dstc_pool *pool, const dstc_format *format, dstc_phase phase,
                                   uint32_t sequence)
{
    const dstc_layout *layout = &format->layout;
    uint8_t *data = DSTC_NEW(pool, uint8_t, layout->bits.data_bits);
    uint8_t *coded = DSTC_NEW(pool, uint8_t, layout->bits.coded_bits);
    uint8_t *payload = DSTC_NEW(pool, uint8_t, layout->payload_bytes);
    dstc_cf32 *frames[2];
    for (dstc_phase each = 0; each < 2; each++)
        frames[each] = DSTC_NEW(pool, dstc_cf32, layout->phase[each].samples);
    for (size_t i = 0; i < layout->payload_bytes; i++)
        payload[i] = (uint8_t)(256 * test_uniform());
    dstc_pack(dstc_packer_create(pool, layout), payload, layout->payload_bytes, sequence, data);
    dstc_coder_encode(dstc_coder_create(pool, &layout->bits), data, coded);
    dstc_source_execute(dstc_source_new(pool, layout, 0), coded, frames[0]);
    dstc_relay_execute(dstc_relay_new(pool, layout, 0), frames[0], frames[1]);
    for (size_t n = 0; n < layout->phase[phase].samples; n++)
        frames[phase][n] += 0.2F * test_noise();
    const float power = format->amplitude[phase] * format->amplitude[phase];
    return (dstc_reception){
        .frame = frames[phase],
        .state = {.phase = phase,
                  .step = 1,
                  .noise = 0.04F * power,
                  .link = {{.present = true, .decoded = true, .power = power}}}};
}

/* Two different packets, equally strong, ruin each other, though each is good alone. */
START_TEST(only_mean_weights_retry_and_comparing_changes_nothing)
{
    const bool retries = _i;
    dstc_profile *profile =
        test_profile("compact", retries ? "relays=1 fec=none forward=amplify weighting=mean"
                                        : "relays=1 fec=none forward=amplify");
    dstc_pool *pool = dstc_pool_create();
    dstc_format format;
    ck_assert(dstc_format_init(&format, profile, NULL));
    test_seed(1);
    const dstc_reception direct = reception_of(pool, &format, DSTC_PHASE_SOURCE, 5);
    const dstc_reception relayed = reception_of(pool, &format, DSTC_PHASE_RELAYS, 6);
    dstc_decoder *decoder = dstc_decoder_create(pool, &format);
    for (int compare = 0; compare < 2; compare++) {
        dstc_decoder_set_compare(decoder, compare);
        const dstc_packet *packet =
            dstc_decode_receptions(decoder, (const dstc_reception *[]){&direct, &relayed}, 2);
        ck_assert(packet->valid == retries);
        ck_assert(packet->direct == !retries); /* the relays are tried first */
        ck_assert_uint_eq(packet->sequence, retries ? 6 : 0);
        ck_assert(packet->direct_valid == compare && packet->relayed_valid == compare);
    }
    dstc_pool_destroy(pool);
    dstc_profile_destroy(profile);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, each_path_is_judged_alone_and_the_packet_by_both, 0, 3);
    tcase_add_loop_test(tests, only_mean_weights_retry_and_comparing_changes_nothing, 0, 2);
    tcase_add_loop_test(tests, comparing_needs_both_paths, 0, 2);
}
