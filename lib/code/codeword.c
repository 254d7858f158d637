/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/codeword.h"

#include <assert.h>

#include "code/alamouti_kernels.h"
#include "code/form.h"

struct dstc_codewords {
    const dstc_code_kernels *kernels;
    const dstc_alamouti_kernels *alamouti;
    const dstc_code *code;
    size_t width, lanes, block_bits;
    unsigned sharing, bits[DSTC_MAX_GROUPS];
    bool antipodal[DSTC_MAX_GROUPS], scaled;
    bool has_norms; /* `inverse_norm` is up to date; only differential coding asks for it */
    dstc_form form[2], adjoint[2]; /* as sent, and through the relays */
    uint64_t norm_planes;          /* a flag for each plane of bits that change a codeword's norm */
    float *coordinates, *inverse_norm, *least, *error;
    uint8_t *decided;
    uint16_t *labels;
};

static float energy_of(const dstc_group *group, size_t point)
{
    float sum = 0;
    for (size_t k = point * group->dimension; k < (point + 1) * group->dimension; k++)
        sum += group->points[k] * group->points[k];
    return sum;
}

static uint64_t find_norm_planes(const dstc_codewords *self)
{
    uint64_t planes = 0;
    for (unsigned g = 0, plane = 0; self->scaled && g < self->code->groups; g++)
        for (unsigned bit = 0; bit < self->bits[g]; bit++, plane++) {
            const dstc_group *group = &self->code->group[g];
            assert(plane < 64 && self->sharing == 1);
            for (size_t p = 0; p < group->size; p++)
                if (fabsf(energy_of(group, p) - energy_of(group, p ^ 1U << bit)) > 1e-6F)
                    planes |= (uint64_t)1 << plane;
        }
    return planes;
}

dstc_codewords *dstc_codewords_create(dstc_pool *pool, const dstc_code *code, size_t carriers)
{
    dstc_codewords *self = DSTC_NEW(pool, dstc_codewords, 1);
    if (!self)
        return NULL;
    self->kernels = DSTC_KERNELS(dstc_code_kernels, dstc_isa_current());
    self->alamouti = DSTC_KERNELS(dstc_alamouti_kernels, dstc_isa_current());
    assert(!code->is_alamouti || (code->coordinates == 4 && code->sent == code->relayed));
    self->code = code;
    self->width = dstc_row_width(carriers);
    self->sharing = dstc_code_sharing(code);
    self->lanes = carriers / self->sharing;
    self->block_bits = dstc_code_block_bits(code, carriers);
    self->scaled = dstc_code_is_scaled(code);
    self->has_norms = true;
    for (unsigned g = 0; g < code->groups; g++) {
        self->bits[g] = dstc_group_bits(&code->group[g], self->sharing);
        self->antipodal[g] = self->bits[g] == 1 && code->group[g].dimension == 1;
    }
    for (size_t relayed = 0; relayed < 2; relayed++) {
        const dstc_matrix *design = relayed ? code->relayed : code->sent;
        self->form[relayed] = dstc_form_of_codeword(pool, code, design, false, self->width);
        self->adjoint[relayed] = dstc_form_of_codeword(pool, code, design, true, self->width);
    }
    self->coordinates = DSTC_NEW(pool, float, (code->coordinates * self->width));
    self->inverse_norm = DSTC_NEW(pool, float, self->width);
    self->norm_planes = find_norm_planes(self);
    self->least = DSTC_NEW(pool, float, self->lanes);
    self->error = DSTC_NEW(pool, float, (2 * self->width * code->channel_uses));
    self->decided = DSTC_NEW(pool, uint8_t, self->block_bits);
    self->labels = DSTC_NEW(pool, uint16_t, 2 * self->lanes);
    if (!dstc_pool_ok(pool))
        return NULL;
    for (size_t n = 0; n < self->width; n++)
        self->inverse_norm[n] = 1;
    return self;
}

static void read_labels(uint16_t *restrict labels, const uint8_t *restrict planes, unsigned bits,
                        size_t lanes)
{
    memset(labels, 0, lanes * sizeof *labels);
    for (unsigned bit = 0; bit < bits; bit++)
        for (size_t n = 0; n < lanes; n++)
            labels[n] |= (uint16_t)((planes[bit * lanes + n] & 1) << bit);
}

static void look_up(dstc_codewords *self, unsigned g, const uint8_t *planes)
{
    const dstc_group *group = &self->code->group[g];
    const unsigned sharing = self->sharing, bits = self->bits[g];
    if (group->dimension == 1 && sharing == 1 && (bits == 2 || bits == 3) &&
        self->lanes >= DSTC_WIDEST_VECTOR) {
        self->kernels->look_up(self->coordinates + group->first * self->width, planes,
                               group->points, bits, self->lanes);
        return;
    }
    read_labels(self->labels, planes, bits, self->lanes);
    for (unsigned part = 0; part < sharing; part++)
        for (size_t n = 0; n < self->lanes; n++) {
            size_t point = dstc_group_point(group, sharing, bits, self->labels[n], part);
            float *x = self->coordinates + group->first * self->width + part * self->lanes + n;
            for (size_t k = 0; k < group->dimension; k++)
                x[k * self->width] = group->points[point * group->dimension + k];
        }
}

void dstc_codewords_choose(dstc_codewords *words, const uint8_t *bits)
{
    const dstc_code *code = words->code;
    for (unsigned g = 0; g < code->groups; bits += words->bits[g++] * words->lanes) {
        if (words->antipodal[g])
            words->kernels->antipodal(words->coordinates + code->group[g].first * words->width,
                                      bits, code->group[g].points[0], words->lanes);
        else
            look_up(words, g, bits);
    }
    words->has_norms = !words->scaled;
}

static void slice(uint8_t *restrict bits, const float *restrict soft, size_t count)
{
    for (size_t i = 0; i < count; i++)
        bits[i] = soft[i] < 0;
}

void dstc_codewords_decide(dstc_codewords *words, const float *soft)
{
    slice(words->decided, soft, words->block_bits);
    dstc_codewords_choose(words, words->decided);
}

void dstc_codewords_assume(dstc_codewords *words, const float *coordinates)
{
    memcpy(words->coordinates, coordinates,
           words->code->coordinates * words->width * sizeof *coordinates);
    words->has_norms = !words->scaled;
}

const float *dstc_codewords_coordinates(const dstc_codewords *words)
{
    return words->coordinates;
}

const float *dstc_codewords_inverse_norms(dstc_codewords *words)
{
    if (!words->has_norms)
        words->kernels->inverse_norm(words->inverse_norm, words->coordinates,
                                     words->code->coordinates, words->width);
    words->has_norms = true;
    return words->inverse_norm;
}

void dstc_codewords_apply(const dstc_codewords *words, bool relayed, const float *in, float scale,
                          float *out)
{
    if (words->code->is_alamouti)
        words->alamouti->apply(words->coordinates, in, scale, out, words->width);
    else
        words->kernels->evaluate(&words->form[relayed], words->coordinates, in, scale, false, out);
}

float dstc_codewords_error(const dstc_codewords *words, bool relayed, const float *received,
                           const float *reference, float *error, float share, float *energy)
{
    dstc_codewords_apply(words, relayed, reference, 1, error);
    return words->kernels->subtract(error, received, share, energy, words->form[0].outputs,
                                    words->width);
}

float dstc_codewords_back_project(const dstc_codewords *words, bool relayed, const float *received,
                                  const float *reference, float *out, float share, float *energy)
{
    if (words->code->is_alamouti)
        return words->alamouti->back_project(words->coordinates, received, reference, out, share,
                                             energy, words->width);
    const float total =
        dstc_codewords_error(words, relayed, received, reference, words->error, share, energy);
    words->kernels->evaluate(&words->adjoint[relayed], words->coordinates, words->error, 1, false,
                             out);
    return total;
}

void dstc_codewords_settle(dstc_codewords *words, float *block, const float *fresh, float share)
{
    if (words->scaled || share != 0)
        words->kernels->blend(block, fresh, share, dstc_codewords_inverse_norms(words),
                              words->form[0].outputs, words->width);
}

void dstc_codewords_limit(dstc_codewords *words, const float *before, bool norms_only, float slack,
                          float *soft)
{
    const size_t lanes = words->lanes, planes = words->block_bits / lanes;
    const uint64_t chosen = norms_only ? words->norm_planes : UINT64_MAX;
    float *restrict least = words->least;
    for (size_t n = 0; n < lanes; n++)
        least[n] = INFINITY;
    for (size_t plane = 0; plane < planes; plane++, before += lanes)
        if (chosen >> plane & 1)
            for (size_t n = 0; n < lanes; n++)
                least[n] = DSTC_MIN(least[n], fabsf(before[n]) + slack);
    for (size_t plane = 0; plane < planes; plane++, soft += lanes)
        if (chosen >> plane & 1)
            for (size_t n = 0; n < lanes; n++)
                soft[n] = copysignf(DSTC_MIN(fabsf(soft[n]), least[n]), soft[n]);
}

size_t dstc_codewords_errors(dstc_codewords *words, const uint8_t *bits, const float *soft)
{
    const size_t lanes = words->lanes;
    const unsigned planes = words->block_bits / lanes; /* too many for a label, if not shared */
    uint16_t *restrict sent = words->labels, *restrict decided = words->labels + lanes;
    size_t errors = 0;
    slice(words->decided, soft, words->block_bits);
    if (words->sharing == 1) {
        uint8_t *restrict wrong = (uint8_t *)sent;
        memset(wrong, 0, lanes);
        for (size_t plane = 0; plane < planes; plane++)
            for (size_t n = 0; n < lanes; n++)
                wrong[n] |= bits[plane * lanes + n] ^ words->decided[plane * lanes + n];
        for (size_t n = 0; n < lanes; n++)
            errors += wrong[n] & 1;
        return errors;
    }
    read_labels(sent, bits, planes, lanes);
    read_labels(decided, words->decided, planes, lanes);
    for (size_t n = 0; n < lanes; n++)
        for (unsigned part = 0; part < 2; part++)
            errors += dstc_group_point(words->code->group, 2, planes, sent[n], part) !=
                      dstc_group_point(words->code->group, 2, planes, decided[n], part);
    return errors;
}
