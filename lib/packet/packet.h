/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A packet in a frame's data bits, least significant bit and byte first:
 *
 *     length (2 bytes) | sequence (4) | payload, padded with zeros | CRC-32 of all that (4)
 *
 * and then whitened, so that no file makes peaks or spectral lines. */
#pragma once

#include "dstc/node.h"
#include "layout/layout.h"

typedef struct dstc_packer dstc_packer;

dstc_packer *dstc_packer_create(dstc_pool *pool, const dstc_layout *layout);

/* Fails if `length` bytes are more than the layout's payload. */
bool dstc_packet_fits(const dstc_layout *layout, size_t length, dstc_error *error);

/* `length` must fit the layout's payload. Bits past the packet's end are left alone. */
void dstc_pack(dstc_packer *packer, const uint8_t *payload, size_t length, uint32_t sequence,
               uint8_t *bits);

/* A frame may hold plain bytes in place of a packet's fields, with the same CRC and whitening. */
static inline size_t dstc_frame_bytes(const dstc_layout *layout)
{
    return layout->payload_bytes + DSTC_PACKET_OVERHEAD - DSTC_CRC_BITS / 8;
}

/* `length` is at most dstc_frame_bytes(), and zeros fill the rest. */
void dstc_pack_bytes(dstc_packer *packer, const uint8_t *bytes, size_t length, uint8_t *bits);

/* The frame's dstc_frame_bytes(), which stay the packer's; NULL if the CRC fails. */
const uint8_t *dstc_unpack_bytes(dstc_packer *packer, const uint8_t *bits);

/* For a frame of arbitrary data bits: overwrites the packet's last DSTC_CRC_BITS with its CRC. */
void dstc_put_crc(dstc_packer *packer, uint8_t *bits);
bool dstc_crc_holds(dstc_packer *packer, const uint8_t *bits);

/* Fills `valid`, `payload`, `length` and `sequence`. The payload stays the packer's. */
void dstc_unpack(dstc_packer *packer, const uint8_t *bits, dstc_packet *packet);
