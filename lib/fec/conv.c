/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The K = 7, rate 1/2 convolutional code (133, 171), terminated, and interleaved over one frame. */
#include "fec/codec.h"
#include "fec/conv_kernels.h"
#include "fec/interleaver.h"
#include "fec/quantiser.h"

enum { MEMORY = DSTC_CONV_MEMORY };

static const dstc_quantiser quantiser = {.information = 0.62F, .unit = 6};

typedef struct {
    const dstc_fec_kernels *kernels;
    const dstc_conv_kernels *conv_kernels;
    size_t data_bits, coded_bits, steps;
    size_t rounds, padding; /* steps of known zeros go first, to make whole rounds */
    uint32_t *place;        /* in `levels`: of the padding, the code's bits and the filler */
    uint32_t *source;       /* for each place in the frame, its bit in `plain` */
    uint8_t *inputs;        /* the data between two runs of MEMORY zeros */
    uint8_t *plain;         /* the code's bits and the filler, before the interleaver */
    int16_t *levels;        /* the frame, and then the padding's level */
    dstc_trellis *trellis;
    dstc_origins *origins;
    uint8_t *decoded; /* whole rounds */
    uint8_t spelling[DSTC_CONV_STATES][8];
} convolutional;

static size_t coded_bits(dstc_fec_id fec, dstc_fec_rate_id rate, size_t data_bits)
{
    (void)fec, (void)rate;
    return 2 * (data_bits + MEMORY);
}

static void *create(dstc_pool *pool, const dstc_coder_shape *shape)
{
    const size_t steps = shape->data_bits + MEMORY, room = shape->coded_bits;
    const size_t rounds = dstc_ceil_div(steps, MEMORY), padding = rounds * MEMORY - steps;
    convolutional *self = DSTC_NEW(pool, convolutional, 1);
    if (!self)
        return NULL;
    *self = (convolutional){.kernels = DSTC_KERNELS(dstc_fec_kernels, dstc_isa_current()),
                            .conv_kernels = DSTC_KERNELS(dstc_conv_kernels, dstc_isa_current()),
                            .data_bits = shape->data_bits,
                            .coded_bits = room,
                            .steps = steps,
                            .rounds = rounds,
                            .padding = padding,
                            .place = DSTC_NEW(pool, uint32_t, 2 * padding + room),
                            .source = DSTC_NEW(pool, uint32_t, room),
                            .inputs = DSTC_NEW(pool, uint8_t, MEMORY + steps),
                            .plain = DSTC_NEW(pool, uint8_t, room),
                            .levels = DSTC_NEW(pool, int16_t, room + 1),
                            .trellis = DSTC_NEW(pool, dstc_trellis, 1),
                            .origins = DSTC_NEW(pool, dstc_origins, rounds),
                            .decoded = DSTC_NEW(pool, uint8_t, (rounds * MEMORY))};
    if (!dstc_pool_ok(pool))
        return NULL;
    self->levels[room] = DSTC_CONV_MAX_LEVEL;
    for (size_t i = 0; i < 2 * padding; i++)
        self->place[i] = (uint32_t)room;
    uint32_t *place = self->place + 2 * padding;
    dstc_interleaver_places(place, room, shape->row);
    for (size_t i = 0; i < room; i++)
        self->source[place[i]] = (uint32_t)i;
    dstc_filler_bits(self->plain + 2 * steps, room - 2 * steps);
    self->conv_kernels->lay_trellis(self->trellis);
    for (unsigned state = 0; state < DSTC_CONV_STATES; state++)
        for (unsigned k = 0; k < MEMORY; k++)
            self->spelling[state][k] = state >> k & 1;
    return self;
}

static void encode(void *codec, const uint8_t *data, uint8_t *coded)
{
    const convolutional *self = codec;
    memcpy(self->inputs + MEMORY, data, self->data_bits);
    self->conv_kernels->convolve(self->plain, self->inputs + MEMORY, self->steps);
    dstc_gather_bytes(coded, self->plain, self->source, self->coded_bits);
}

static void decode(void *codec, const float *soft, uint8_t *data)
{
    const convolutional *self = codec;
    const float scale = dstc_quantiser_scale(&quantiser, self->kernels, soft,
                                             self->place + 2 * self->padding, 2 * self->steps);
    self->kernels->to_shorts(self->levels, soft, self->coded_bits, scale, DSTC_CONV_MAX_LEVEL);
    self->conv_kernels->search(self->trellis, self->levels, self->place, self->rounds,
                               self->origins);

    const dstc_origins *origins = self->origins;
    uint8_t *decoded = self->decoded;
    for (size_t round = self->rounds, state = 0; round-- > 0;) {
        memcpy(decoded + round * MEMORY, self->spelling[state], MEMORY);
        state = origins[round].from[state] % DSTC_CONV_STATES;
    }
    memcpy(data, decoded + self->padding, self->data_bits);
}

const dstc_codec dstc_conv_codec = {coded_bits, create, encode, decode, NULL, NULL};
