/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Packing of bits into bytes, and back. */
#pragma once

#include "dsp/isa.h"

typedef struct {
    /* Between `count` bytes and their bits, 0 or 1 in a byte each, the least significant first. */
    void (*pack)(uint8_t *bytes, const uint8_t *bits, size_t count);
    void (*unpack)(uint8_t *bits, const uint8_t *bytes, size_t count);
} dstc_packet_kernels;

DSTC_DECLARE_KERNELS(dstc_packet_kernels);
