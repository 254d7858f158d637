/* SPDX-License-Identifier: GPL-3.0-or-later */
/* LDPC coding of a frame: its codewords, and where each of their bits lies. */
#include "dsp/random.h"
#include "fec/codec.h"
#include "fec/interleaver.h"
#include "fec/ldpc_decoder.h"
#include "fec/ldpc_encoder.h"
#include "fec/ldpc_plan.h"
#include "fec/quantiser.h"

/* A frame is hopeless once this many of its codewords have failed without a single success. Each
 * covers the whole frame, so the others would fare no better. */
enum { HOPELESS_FAILURES = 3 };

/* A place in the frame that sends the bit of an earlier one again. */
typedef struct {
    uint32_t place, original;
} repeat;

typedef struct {
    const dstc_fec_kernels *kernels;
    dstc_ldpc_plan plan;
    dstc_ldpc_decoder *decoder;
    dstc_quantiser quantiser;
    /* Whole codewords for the encoder, eight to a byte. So it encodes eight at once, and the frame
     * is gathered from a table that stays in the cache. */
    uint8_t *slices;
    uint32_t *source; /* for each place in the frame, its byte in `slices` */
    uint8_t *plane;   /* and its bit there, as a mask */
    uint8_t *decoded; /* whole codewords, one after another, as the decoder left them */
    uint32_t *place;  /* for each of those bits, its first place in `levels` */
    int8_t *levels;   /* the frame, then a punctured bit's level and a shortened bit's */
    uint32_t *spread; /* the first places of the bits that are sent, in the interleaver's order */
    repeat *repeats;
    size_t repeat_count;
    bool gave_up;    /* on the latest frame */
    float *combined; /* if there are repeats: the frame, with each added to its original */
} ldpc;

static size_t coded_bits(dstc_fec_id fec, dstc_fec_rate_id rate, size_t data_bits)
{
    (void)fec;
    return dstc_ldpc_coded_bits(rate, data_bits);
}

/* A regular order could put the bits of a check, which lie at regular distances, on one
 * subcarrier. */
static void shuffle(uint16_t *positions, size_t count, size_t codeword)
{
    const dstc_stream stream = dstc_stream_of(0, codeword, DSTC_RANDOM_FILLER, 1);
    for (size_t i = count; i-- > 1;) {
        const size_t other = (size_t)(dstc_random_uniform(stream, i) * 0x1p32) * (i + 1) >> 32;
        const uint16_t moved = positions[i];
        positions[i] = positions[other];
        positions[other] = moved;
    }
}

/* Each codeword takes a run of the interleaver's places, which covers the whole frame evenly. */
static void lay_out(ldpc *self, size_t row)
{
    const dstc_ldpc_plan *plan = &self->plan;
    const size_t length = dstc_ldpc_length(plan->code), punctured = plan->coded_bits,
                 shortened = punctured + 1;
    self->levels[shortened] = INT8_MAX;
    dstc_interleaver_places(self->spread, plan->coded_bits, row);
    const uint32_t *next = self->spread;
    uint32_t *kept = self->spread;
    for (size_t c = 0; c < plan->codewords; c++) {
        const dstc_ldpc_share share = dstc_ldpc_share_of(plan, c);
        const size_t sent = share.data_bits + share.parity_bits;
        uint16_t positions[DSTC_LDPC_MAX_BITS];
        dstc_ldpc_sent_positions(plan->code, share, positions);
        shuffle(positions, sent, c);
        uint32_t *place = self->place + c * length;
        for (size_t i = 0; i < length; i++)
            place[i] =
                (uint32_t)(i < dstc_ldpc_information_bits(plan->code) ? shortened : punctured);
        for (size_t i = 0; i < share.places; i++, next++) {
            const size_t position = positions[i % sent];
            self->source[*next] = (uint32_t)(c / 8 * length + position);
            self->plane[*next] = (uint8_t)(1U << c % 8);
            if (i < sent)
                *kept++ = place[position] = *next;
            else
                self->repeats[self->repeat_count++] = (repeat){*next, place[position]};
        }
    }
}

static size_t slice_bytes(const dstc_ldpc_plan *plan)
{
    return dstc_ceil_div(plan->codewords, 8) * dstc_ldpc_length(plan->code);
}

static void *create(dstc_pool *pool, const dstc_coder_shape *shape)
{
    const size_t room = shape->coded_bits;
    const dstc_ldpc_plan plan = dstc_ldpc_plan_of(shape->rate, shape->data_bits, room);
    const size_t bits = plan.codewords * dstc_ldpc_length(plan.code);
    const size_t sendable = plan.data_bits + plan.codewords * dstc_ldpc_parity_bits(plan.code);
    const size_t sent = DSTC_MIN(room, sendable);
    const float rate = (float)plan.data_bits / (float)sent;
    ldpc *self = DSTC_NEW(pool, ldpc, 1);
    if (!self)
        return NULL;
    *self = (ldpc){.kernels = DSTC_KERNELS(dstc_fec_kernels, dstc_isa_current()),
                   .plan = plan,

                   .decoder = dstc_ldpc_decoder_create(pool, plan.code),
                   .quantiser = {rate + (1 - rate) / 4, DSTC_LDPC_UNIT},
                   .slices = DSTC_NEW(pool, uint8_t, slice_bytes(&plan)),
                   .plane = DSTC_NEW(pool, uint8_t, room),
                   .decoded = DSTC_NEW(pool, uint8_t, bits),
                   .source = DSTC_NEW(pool, uint32_t, room),
                   .place = DSTC_NEW(pool, uint32_t, bits),
                   .levels = DSTC_NEW(pool, int8_t, room + 2),
                   .spread = DSTC_NEW(pool, uint32_t, room),
                   .repeats = DSTC_NEW(pool, repeat, room - sent),
                   .combined = DSTC_NEW(pool, float, room > sent ? room : 0)};
    if (!dstc_pool_ok(pool))
        return NULL;
    lay_out(self, shape->row);
    return self;
}

/* Puts the first `count` bits of a codeword into `slices`, which must have been cleared. */
static void add_to_slices(const ldpc *self, size_t codeword, const uint8_t *bits, size_t count)
{
    self->kernels->add_plane(self->slices + codeword / 8 * dstc_ldpc_length(self->plan.code), bits,
                             count, (uint8_t)(1U << codeword % 8));
}

static void interleave_slices(const ldpc *self, uint8_t *coded)
{
    dstc_gather_bytes(coded, self->slices, self->source, self->plan.coded_bits);
    self->kernels->take_planes(coded, self->plane, self->plan.coded_bits);
}

static void encode(void *state, const uint8_t *data, uint8_t *coded)
{
    const ldpc *self = state;
    const dstc_ldpc_plan *plan = &self->plan;
    memset(self->slices, 0, slice_bytes(plan));
    for (size_t c = 0; c < plan->codewords; c++) {
        const size_t count = dstc_ldpc_share_of(plan, c).data_bits;
        add_to_slices(self, c, data, count);
        data += count;
    }
    for (size_t at = 0; at < slice_bytes(plan); at += dstc_ldpc_length(plan->code))
        dstc_ldpc_add_parity(plan->code, self->slices + at);
    interleave_slices(self, coded);
}

/* Scaled down by the most copies that a bit can have, so that no sum overflows. */
static const float *combine_repeats(const ldpc *self, const float *soft)
{
    const size_t room = self->plan.coded_bits, most_copies = room / (room - self->repeat_count) + 2;
    float *combined = self->combined;
    self->kernels->scale_finite(combined, soft, room, 1 / (float)most_copies);
    for (const repeat *r = self->repeats; r < self->repeats + self->repeat_count; r++)
        combined[r->original] += combined[r->place];
    return combined;
}

static void decode_frame(ldpc *self, const float *soft, bool may_give_up, uint8_t *data)
{
    const dstc_ldpc_plan *plan = &self->plan;
    if (self->repeat_count)
        soft = combine_repeats(self, soft);
    const float scale = dstc_quantiser_scale(&self->quantiser, self->kernels, soft, self->spread,
                                             plan->coded_bits - self->repeat_count);
    self->kernels->to_bytes(self->levels, soft, plan->coded_bits, scale, DSTC_LDPC_MAX_INPUT);

    /* One failed codeword loses the frame, so the others then get less time. */
    size_t failures = 0;
    self->gave_up = false;
    for (size_t c = 0; c < plan->codewords; c++) {
        const size_t length = dstc_ldpc_length(plan->code);
        const size_t count = dstc_ldpc_share_of(plan, c).data_bits;
        uint8_t *decoded = self->decoded + c * length;
        self->gave_up |= may_give_up && c == HOPELESS_FAILURES && failures == c;
        if (self->gave_up)
            memset(decoded, 0, count);
        else
            failures += !dstc_ldpc_decode(self->decoder, self->levels, self->place + c * length,
                                          failures > 0, decoded, length);
        memcpy(data, decoded, count);
        data += count;
    }
}

static void decode(void *state, const float *soft, uint8_t *data)
{
    decode_frame(state, soft, false, data);
}

static void try_decode(void *state, const float *soft, uint8_t *data)
{
    decode_frame(state, soft, true, data);
}

static bool guess(void *state, uint8_t *coded)
{
    const ldpc *self = state;
    const size_t length = dstc_ldpc_length(self->plan.code);
    if (self->gave_up)
        return false;
    memset(self->slices, 0, slice_bytes(&self->plan));
    for (size_t c = 0; c < self->plan.codewords; c++)
        add_to_slices(self, c, self->decoded + c * length, length);
    interleave_slices(self, coded);
    return true;
}

const dstc_codec dstc_ldpc_codec = {coded_bits, create, encode, decode, try_decode, guess};
