/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The repetition codes, with the block interleaver of Avendi and Jafarkhani, "Differential
 * Distributed Space-Time Coding with Imperfect Synchronization in Frequency-Selective Channels".
 * An uncoded frame is one interleaver block with one copy. */
#include "fec/codec.h"
#include "fec/interleaver.h"
#include "fec/kernels.h"
#include "settings/traits.h"

typedef struct {
    const dstc_fec_kernels *kernels;
    size_t data_bits, coded_bits, depth;
    unsigned copies;
    size_t last_block; /* the first data bit of the last block, which may be short */
    uint8_t *filler;   /* that block and all after it, before the data goes in */
} repetition;

static size_t coded_bits(dstc_fec_id fec, dstc_fec_rate_id rate, size_t data_bits)
{
    (void)rate;
    return data_bits * dstc_fec_copies(fec);
}

static void *create(dstc_pool *pool, const dstc_coder_shape *shape)
{
    repetition *self = DSTC_NEW(pool, repetition, 1);
    if (!self)
        return NULL;
    unsigned copies = dstc_fec_copies(shape->fec);
    size_t depth = shape->depth ? shape->depth : shape->row / copies;
    depth = DSTC_MAX(copies == 1 ? shape->data_bits : depth, 1);
    size_t last_block = shape->data_bits / depth * depth;
    size_t free_bits = shape->coded_bits - last_block * copies;
    *self = (repetition){.kernels = DSTC_KERNELS(dstc_fec_kernels, dstc_isa_current()),
                         .data_bits = shape->data_bits,
                         .coded_bits = shape->coded_bits,
                         .depth = depth,
                         .copies = copies,
                         .last_block = last_block,
                         .filler = DSTC_NEW(pool, uint8_t, free_bits)};
    if (!self->filler)
        return NULL;
    dstc_filler_bits(self->filler, free_bits);
    return self;
}

/* Each of a block's rows holds one bit's copies, and the block is read by columns. A short last
 * block keeps as many rows as the frame has room for. */
static size_t block_rows(const repetition *self, size_t first)
{
    return DSTC_MIN(self->depth, self->coded_bits / self->copies - first);
}

static void encode(void *state, const uint8_t *data, uint8_t *coded)
{
    const repetition *self = state;
    size_t full = self->last_block * self->copies;
    memcpy(coded + full, self->filler, self->coded_bits - full);
    for (size_t first = 0; first < self->data_bits; first += self->depth) {
        size_t rows = block_rows(self, first), used = DSTC_MIN(rows, self->data_bits - first);
        for (size_t c = 0; c < self->copies; c++)
            self->kernels->copy_bits(coded + first * self->copies + c * rows, data + first, used);
    }
}

static void decode(void *state, const float *soft, uint8_t *data)
{
    const repetition *self = state;
    for (size_t first = 0; first < self->data_bits; first += self->depth) {
        size_t rows = block_rows(self, first), used = DSTC_MIN(rows, self->data_bits - first);
        self->kernels->vote(data + first, soft + first * self->copies, used, rows, self->copies);
    }
}

const dstc_codec dstc_repetition_codec = {coded_bits, create, encode, decode, NULL, NULL};
