/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <complex.h>
#include <liquid/liquid.h>

#include "support.h"

#include "packet/kernels.h"
#include "packet/packet.h"

enum { PAYLOAD = 43, SIZE = PAYLOAD + DSTC_PACKET_OVERHEAD };

static const dstc_layout layout = {.payload_bytes = PAYLOAD};

/* Whitening cancels between two packets. */
START_TEST(fields_and_crc_lie_as_documented)
{
    dstc_pool *pool = dstc_pool_create();
    dstc_packer *packer = dstc_packer_create(pool, &layout);
    uint8_t bits[8 * SIZE], empty_bits[8 * SIZE], empty[SIZE] = {0};
    uint8_t expected[SIZE] = {3, 0, 0x78, 0x56, 0x34, 0x12, 'a', 'b', 'c'};
    const uint32_t crc = crc_generate_key(LIQUID_CRC_32, expected, SIZE - 4) ^
                         crc_generate_key(LIQUID_CRC_32, empty, SIZE - 4);
    for (size_t i = 0; i < 4; i++)
        expected[SIZE - 4 + i] = (uint8_t)(crc >> 8 * i);
    dstc_pack(packer, NULL, 0, 0, empty_bits);
    dstc_pack(packer, (const uint8_t *)"abc", 3, 0x12345678, bits);
    size_t ones = 0;
    for (size_t i = 0; i < 8 * SIZE; i++) {
        ck_assert_uint_eq(bits[i] ^ empty_bits[i], expected[i / 8] >> i % 8 & 1);
        ones += empty_bits[i];
    }
    ck_assert_double_eq_tol((double)ones / (8 * SIZE), 0.5, 0.08);

    dstc_packet packet;
    dstc_unpack(packer, bits, &packet);
    ck_assert(packet.valid && packet.length == 3 && packet.sequence == 0x12345678);
    ck_assert_mem_eq(packet.payload, "abc", 3);
    for (size_t i = 0; i < 8 * SIZE; bits[i++] ^= 1) {
        bits[i] ^= 1;
        dstc_unpack(packer, bits, &packet);
        ck_assert(!packet.valid && packet.length == PAYLOAD);
    }
    dstc_pool_destroy(pool);
}

START_TEST(a_length_beyond_the_payload_is_invalid_despite_its_crc)
{
    dstc_pool *pool = dstc_pool_create();
    uint8_t bits[8 * SIZE], payload[SIZE] = {0};
    dstc_packer *packer = dstc_packer_create(pool, &layout);
    dstc_packet packet;
    dstc_pack(packer, payload, PAYLOAD + 1, 0, bits);
    dstc_unpack(packer, bits, &packet);
    ck_assert(!packet.valid && packet.length == PAYLOAD);
    dstc_pool_destroy(pool);
}

START_TEST(bit_packing_kernels_match_their_definitions)
{
    enum { BYTES = 21 };
    const dstc_packet_kernels *kernels = DSTC_KERNELS(dstc_packet_kernels, _i);
    uint8_t *bits = test_bits(8 * BYTES + 1), bytes[BYTES], again[8 * BYTES];
    kernels->pack(bytes, bits + 1, BYTES);
    kernels->unpack(again, bytes, BYTES);
    ck_assert_mem_eq(again, bits + 1, sizeof again);
    for (size_t i = 0; i < 8 * BYTES; i++)
        ck_assert_uint_eq(bytes[i / 8] >> i % 8 & 1, bits[i + 1]);
    free(bits);
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, fields_and_crc_lie_as_documented);
    tcase_add_test(tests, a_length_beyond_the_payload_is_invalid_despite_its_crc);
    tcase_add_loop_test(tests, bit_packing_kernels_match_their_definitions, 0,
                        (int)dstc_isa_best() + 1);
}
