/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "cell/beacon.h"

#include <Random123/philox.h>
#include <liquid/liquid.h>

/* Bits of each field, in the order sent, the least significant first. Spare ones are 0. */
enum {
    TURN_BITS = 7,
    USERS_BITS = 4,
    FINGERPRINT_BITS = 40,
    POWER_BITS = 6,
    ADVANCE_BITS = 10, /* 0 is none; else the advance plus ADVANCE_OFFSET */
    CRC_BITS = 16,
    CHECKED_BITS = DSTC_MESSAGE_BITS - CRC_BITS,
    ADVANCE_OFFSET = 256 /* samples; ranging gives advances from -120 to 640 */
};

/* Seeds the message's chips. It is the burst's version, and so may never change. */
enum { SEQUENCE_KEY = 3 };

void dstc_beacon_init(dstc_beacon *beacon, dstc_pool *pool, const dstc_cell_plan *plan)
{
    const dstc_settings *settings = &plan->format.layout.settings;
    const size_t length = plan->beacon.length / settings->sps;
    const dstc_coder_shape shape = {
        .fec = DSTC_CONV,
        .data_bits = DSTC_MESSAGE_BITS,
        .coded_bits = dstc_coded_bits(DSTC_CONV, DSTC_RATE_1_2, DSTC_MESSAGE_BITS),
        .row = 1};
    dstc_cf32 *bare = DSTC_NEW(pool, dstc_cf32, plan->beacon.length);
    *beacon = (dstc_beacon){.plan = plan,
                            .pulse = dstc_pulse_create(pool, settings),
                            .coder = dstc_coder_create(pool, &shape),
                            .margin = dstc_pulse_reach(settings),
                            .length = length,
                            .chips = DSTC_NEW(pool, dstc_cf32, length),
                            .bare = bare,
                            .modulated = DSTC_NEW(pool, dstc_cf32, length),
                            .coded_bits = shape.coded_bits,
                            .coded = DSTC_NEW(pool, uint8_t, shape.coded_bits)};
    if (!dstc_pool_ok(pool))
        return;
    dstc_cf32 *chips = beacon->chips + beacon->margin;
    for (size_t n = 0; n < DSTC_CHIRP_CHIPS; n++) {
        const double from_middle = (double)n - (DSTC_CHIRP_CHIPS - 1) / 2.0;
        chips[n] = dstc_phasor(from_middle * from_middle / (2 * DSTC_CHIRP_CHIPS));
        chips[DSTC_CHIRP_CHIPS + n] = conjf(chips[n]);
    }
    for (uint32_t n = 0; n < DSTC_MESSAGE_SPREADING * shape.coded_bits; n++) {
        const philox2x32_ctr_t counter = {{n, 0}};
        const philox2x32_ctr_t random = philox2x32(counter, (philox2x32_key_t){{SEQUENCE_KEY}});
        chips[2 * DSTC_CHIRP_CHIPS + n] = dstc_phasor((random.v[0] & 3) / 4.0);
    }
    dstc_pulse_shape(beacon->pulse, beacon->chips, bare, length);
}

static void put(uint8_t **bits, uint64_t value, unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        *(*bits)++ = value >> i & 1;
}

static uint64_t get(const uint8_t **bits, unsigned count)
{
    uint64_t value = 0;
    for (unsigned i = 0; i < count; i++)
        value |= (uint64_t)(*(*bits)++ & 1) << i;
    return value;
}

static unsigned crc_of(const uint8_t *bits)
{
    unsigned char bytes[CHECKED_BITS / 8];
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (unsigned char)get(&bits, 8);
    return crc_generate_key(LIQUID_CRC_32, bytes, sizeof bytes) & ((1U << CRC_BITS) - 1);
}

void dstc_beacon_compose(dstc_beacon *beacon, const dstc_beacon_message *message,
                         dstc_cf32 *samples)
{
    uint8_t bits[DSTC_MESSAGE_BITS] = {0}, *next = bits;
    put(&next, message->turn, TURN_BITS);
    put(&next, message->users - 1, USERS_BITS);
    put(&next, message->fingerprint, FINGERPRINT_BITS);
    put(&next, message->power_cut, POWER_BITS);
    for (size_t i = 0; i < DSTC_COUNT(message->advance); i++)
        put(&next, message->advance[i].given ? message->advance[i].samples + ADVANCE_OFFSET : 0,
            ADVANCE_BITS);
    next = bits + CHECKED_BITS;
    put(&next, crc_of(bits), CRC_BITS);
    dstc_coder_encode(beacon->coder, bits, beacon->coded);

    memcpy(beacon->modulated, beacon->chips, beacon->length * sizeof *beacon->chips);
    dstc_cf32 *chips = beacon->modulated + beacon->margin + 2 * DSTC_CHIRP_CHIPS;
    for (size_t n = 0; n < DSTC_MESSAGE_SPREADING * beacon->coded_bits; n++)
        chips[n] *= beacon->coded[n / DSTC_MESSAGE_SPREADING] ? -1 : 1;
    dstc_pulse_shape(beacon->pulse, beacon->modulated, samples, beacon->length);
}

bool dstc_beacon_decode(dstc_beacon *beacon, const float *soft, dstc_beacon_message *message)
{
    uint8_t bits[DSTC_MESSAGE_BITS];
    dstc_coder_decode(beacon->coder, soft, bits);
    const uint8_t *next = bits + CHECKED_BITS;
    if (get(&next, CRC_BITS) != crc_of(bits))
        return false;
    next = bits;
    message->turn = get(&next, TURN_BITS);
    message->users = get(&next, USERS_BITS) + 1;
    message->fingerprint = get(&next, FINGERPRINT_BITS);
    message->power_cut = get(&next, POWER_BITS);
    for (size_t i = 0; i < DSTC_COUNT(message->advance); i++) {
        const int value = (int)get(&next, ADVANCE_BITS);
        message->advance[i].given = value != 0;
        message->advance[i].samples = value - ADVANCE_OFFSET;
    }
    return true;
}
