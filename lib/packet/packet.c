/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/packet.h"

#include <assert.h>
#include <liquid/liquid.h>

#include "packet/kernels.h"

enum { HEADER = 6, CRC_BYTES = DSTC_CRC_BITS / 8, SLICES = 8 };

struct dstc_packer {
    const dstc_packet_kernels *kernels;
    size_t size;
    uint8_t *bytes, *whitening;
    uint32_t crc_table[SLICES][256];
};

static void put(uint8_t *bytes, uint32_t value, size_t count)
{
    for (size_t i = 0; i < count; i++)
        bytes[i] = (uint8_t)(value >> 8 * i);
}

static uint32_t get(const uint8_t *bytes, size_t count)
{
    uint32_t value = 0;
    for (size_t i = 0; i < count; i++)
        value |= (uint32_t)bytes[i] << 8 * i;
    return value;
}

/* liquid's CRC goes bit by bit, and would cost a third of the source's time. It is linear, so it
 * yields tables for eight bytes a step. */
static void tabulate_crc(uint32_t table[SLICES][256])
{
    for (unsigned slice = 0; slice < SLICES; slice++) {
        unsigned char message[SLICES] = {0};
        const uint32_t of_zeros = crc_generate_key(LIQUID_CRC_32, message, slice + 1);
        for (unsigned byte = 0; byte < 256; byte++) {
            message[0] = (unsigned char)byte;
            table[slice][byte] = crc_generate_key(LIQUID_CRC_32, message, slice + 1) ^ of_zeros;
        }
    }
}

static uint32_t crc(const dstc_packer *self)
{
    const uint8_t *bytes = self->bytes, *end = bytes + self->size - CRC_BYTES;
    uint32_t state = UINT32_MAX;
    for (; end - bytes >= SLICES; bytes += SLICES) {
        uint32_t next = 0;
        for (unsigned i = SLICES; i-- > 0;)
            next ^= self->crc_table[SLICES - 1 - i][bytes[i] ^ (i < 4 ? state >> 8 * i & 0xFF : 0)];
        state = next;
    }
    for (; bytes < end; bytes++)
        state = state >> 8 ^ self->crc_table[0][(state ^ *bytes) & 0xFF];
    return ~state;
}

dstc_packer *dstc_packer_create(dstc_pool *pool, const dstc_layout *layout)
{
    dstc_packer *self = DSTC_NEW(pool, dstc_packer, 1);
    if (!self)
        return NULL;
    self->kernels = DSTC_KERNELS(dstc_packet_kernels, dstc_isa_current());
    self->size = layout->payload_bytes + DSTC_PACKET_OVERHEAD;
    self->bytes = DSTC_NEW(pool, uint8_t, self->size);
    self->whitening = DSTC_NEW(pool, uint8_t, self->size);
    if (!dstc_pool_ok(pool))
        return NULL;
    tabulate_crc(self->crc_table);
    /* x^23 + x^18 + 1. Not liquid's generator, whose sequences changed between its releases. */
    for (uint32_t bit = 0, state = 0x4D2B6A; bit < 8 * self->size; bit++) {
        state = state << 1 | ((state >> 22 ^ state >> 17) & 1);
        self->whitening[bit / 8] |= (uint8_t)((state & 1) << bit % 8);
    }
    return self;
}

static void whiten(uint8_t *restrict bytes, const uint8_t *restrict whitening, size_t count)
{
    for (size_t i = 0; i < count; i++)
        bytes[i] ^= whitening[i];
}

/* Between the packer's plain bytes and a frame's whitened bits. */
static void read_bits(dstc_packer *self, const uint8_t *bits)
{
    self->kernels->pack(self->bytes, bits, self->size);
    whiten(self->bytes, self->whitening, self->size);
}

static void write_bits_with_crc(dstc_packer *self, uint8_t *bits)
{
    put(self->bytes + self->size - CRC_BYTES, crc(self), CRC_BYTES);
    whiten(self->bytes, self->whitening, self->size);
    self->kernels->unpack(bits, self->bytes, self->size);
}

void dstc_put_crc(dstc_packer *packer, uint8_t *bits)
{
    read_bits(packer, bits);
    write_bits_with_crc(packer, bits);
}

bool dstc_crc_holds(dstc_packer *packer, const uint8_t *bits)
{
    read_bits(packer, bits);
    return get(packer->bytes + packer->size - CRC_BYTES, CRC_BYTES) == crc(packer);
}

void dstc_pack_bytes(dstc_packer *packer, const uint8_t *bytes, size_t length, uint8_t *bits)
{
    assert(length + CRC_BYTES <= packer->size);
    if (length)
        memcpy(packer->bytes, bytes, length);
    memset(packer->bytes + length, 0, packer->size - length);
    write_bits_with_crc(packer, bits);
}

const uint8_t *dstc_unpack_bytes(dstc_packer *packer, const uint8_t *bits)
{
    return dstc_crc_holds(packer, bits) ? packer->bytes : NULL;
}

bool dstc_packet_fits(const dstc_layout *layout, size_t length, dstc_error *error)
{
    return length <= layout->payload_bytes ||
           dstc_fail(
               error,
               "a packet of %zu bytes does not fit the payload of %zu: split it, or raise payload",
               length, layout->payload_bytes);
}

void dstc_pack(dstc_packer *packer, const uint8_t *payload, size_t length, uint32_t sequence,
               uint8_t *bits)
{
    uint8_t *bytes = packer->bytes;
    put(bytes, length, 2);
    put(bytes + 2, sequence, 4);
    if (length)
        memcpy(bytes + HEADER, payload, length);
    memset(bytes + HEADER + length, 0, packer->size - HEADER - length);
    write_bits_with_crc(packer, bits);
}

void dstc_unpack(dstc_packer *packer, const uint8_t *bits, dstc_packet *packet)
{
    uint8_t *bytes = packer->bytes;
    const size_t room = packer->size - DSTC_PACKET_OVERHEAD;
    packet->valid = dstc_crc_holds(packer, bits) && get(bytes, 2) <= room;
    packet->payload = bytes + HEADER;
    packet->length = packet->valid ? get(bytes, 2) : room;
    packet->sequence = packet->valid ? get(bytes + 2, 4) : 0;
}
