/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The built-in codes. Each gives its relays' matrices, its groups and its coordinates' matrices.
 * Equations and examples are those of these papers; docs/system.md has the full references.
 *
 * - Avendi and Jafarkhani, "Differential Distributed Space-Time Coding with Imperfect
 *   Synchronization in Frequency-Selective Channels"
 * - Rajan and Rajan, "OFDM based Distributed Space Time Coding for Asynchronous Relay Networks"
 * - Lee et al., "An Alamouti Coding Scheme for Relay-Based Cooperative Communication Systems" */
#include <assert.h>

#include "code/signal_set.h"
#include "settings/traits.h"

enum { MAX_LINEAR_COORDINATES = 2 * DSTC_MAX_CHANNEL_USES };

/* A group's coordinates in a linear design: the real or the imaginary parts of `count` symbols. */
typedef struct {
    unsigned first, count, stride;
    bool imaginary;
} parts;

static dstc_group *add_group(dstc_code *code)
{
    assert(code->groups < DSTC_MAX_GROUPS);
    dstc_group *group = &code->group[code->groups++];
    group->first = code->coordinates;
    return group;
}

/* In a linear design, column i of the codeword is what relay i sends of the symbols. */
static void add_coordinate(dstc_code *code, unsigned symbol, dstc_cf32 unit)
{
    assert(code->coordinates < MAX_LINEAR_COORDINATES);
    dstc_matrix *matrix = &code->sent[code->coordinates++];
    dstc_cf32 vector[DSTC_MAX_CHANNEL_USES] = {0}, column[DSTC_MAX_CHANNEL_USES];
    vector[symbol] = unit;
    for (unsigned i = 0; i < code->columns; i++) {
        dstc_code_relay(code, i, vector, column);
        for (unsigned row = 0; row < code->channel_uses; row++)
            matrix->at[row][i] = column[row];
    }
}

static dstc_group *add_parts(dstc_code *code, parts chosen)
{
    dstc_group *group = add_group(code);
    for (unsigned k = 0; k < chosen.count; k++)
        add_coordinate(code, chosen.first + k * chosen.stride, chosen.imaginary ? I : 1);
    return group;
}

/* [[A, -B^H], [B, A^H]] with A[i][j] = x[i XOR j], and B likewise from the other symbols. */
static void clifford_relays(dstc_code *code, unsigned size)
{
    unsigned half = size / 2;
    code->channel_uses = code->columns = size;
    for (unsigned i = 0; i < size; i++) {
        code->conjugates[i] = i >= half;
        for (unsigned row = 0; row < size; row++)
            code->relay[i].at[row][row ^ i] = i >= half && row < half ? -1 : 1;
        code->reference[i] = dstc_phasor(0.25 * __builtin_popcount(i % half)) / sqrtf((float)size);
    }
}

/* Avendi and Jafarkhani, eq. (4) and (11). */
static void alamouti(dstc_pool *pool, dstc_code *code, const dstc_settings *settings)
{
    clifford_relays(code, 2);
    unsigned bits = dstc_mod_bits(settings->mod);
    code->is_alamouti = bits > 1;
    for (unsigned symbol = 0; symbol < 2; symbol++) {
        dstc_group *real = add_parts(code, (parts){symbol, 1, 1, false});
        if (settings->mod == DSTC_8PSK) {
            add_coordinate(code, symbol, I);
            dstc_set_psk(pool, real, 1, bits);
            continue;
        }
        dstc_set_lattice(pool, real, 1, (bits + 1) / 2);
        if (bits > 1)
            dstc_set_lattice(pool, add_parts(code, (parts){symbol, 1, 1, true}), 1, bits / 2);
    }
}

/* Rajan and Rajan, Examples 2 and 4. The Hadamard matrix diagonalises A and B, so diversity is full
 * if differences have no zero in that basis. */
static void clifford(dstc_pool *pool, dstc_code *code, const dstc_settings *settings)
{
    if (settings->relays <= 2) {
        alamouti(pool, code, settings);
        return;
    }
    clifford_relays(code, settings->relays <= 4 ? 4 : 8);
    unsigned half = code->channel_uses / 2,
             bits = dstc_mod_bits(settings->mod) * code->channel_uses / 4;
    for (unsigned g = 0; g < 4; g++) {
        dstc_group *group = add_parts(code, (parts){g / 2 * half, half, 1, g % 2});
        if (settings->detector == DSTC_DIFFERENTIAL) {
            dstc_set_axes(pool, group, half, bits);
        } else {
            dstc_set_rotated_lattice(pool, group, half, bits);
            dstc_set_hadamard(group);
        }
    }
}

/* Avendi and Jafarkhani, eq. (39) and (40): two real symbols and two imaginary ones. */
static void qod(dstc_pool *pool, dstc_code *code, const dstc_settings *settings)
{
    (void)settings;
    static const float signs[4][4] = {{1, 1, 1, 1}, {-1, 1, -1, 1}, {-1, -1, 1, 1}, {1, -1, -1, 1}};
    code->channel_uses = code->columns = 4;
    for (unsigned i = 0; i < 4; i++) {
        code->conjugates[i] = i == 1 || i == 2;
        for (unsigned row = 0; row < 4; row++)
            code->relay[i].at[row][row ^ i] = signs[i][row];
    }
    for (unsigned symbol = 0; symbol < 4; symbol++) {
        dstc_set_lattice(pool, add_parts(code, (parts){symbol, 1, 1, symbol >= 2}), 1, 1);
        code->reference[symbol] = symbol < 2 ? 0.5F : 0.5F * I;
    }
}

/* Rajan and Rajan, Example 3: three Alamouti blocks, and each group has a coordinate in each. */
static void pciod(dstc_pool *pool, dstc_code *code, const dstc_settings *settings)
{
    enum { BLOCKS = 3 };
    code->channel_uses = code->columns = 2 * BLOCKS;
    code->pairs_differ = true;
    for (unsigned i = 0; i < code->columns; i += 2) {
        code->origin[i] = 1;
        code->relay[i].at[i][i] = code->relay[i].at[i + 1][i + 1] = 1;
        code->relay[i + 1].at[i][i + 1] = -1;
        code->relay[i + 1].at[i + 1][i] = 1;
        code->conjugates[i + 1] = true;
    }
    unsigned bits = dstc_mod_bits(settings->mod), groups = bits == 1 ? 2 : 4;
    for (unsigned g = 0; g < groups; g++)
        dstc_set_rotated_lattice(pool, add_parts(code, (parts){g % 2, BLOCKS, 2, g / 2}), BLOCKS,
                                 bits * code->channel_uses / groups);
    for (unsigned i = 0; i < code->columns; i++) /* a relay is silent for two thirds of the time */
        for (unsigned row = 0; row < code->channel_uses; row++)
            for (unsigned column = 0; column < code->channel_uses; column++)
                code->relay[i].at[row][column] *= sqrtf(BLOCKS);
}

/* Codewords u (exp(j theta) P)^k, with P the cyclic shift and theta a ninth of the PSK's step. */
static void circulant(dstc_pool *pool, dstc_code *code, const dstc_settings *settings)
{
    enum { SIZE = 3 };
    unsigned bits = dstc_mod_bits(settings->mod), order = 1U << bits;
    code->channel_uses = code->columns = SIZE;
    assert(SIZE * order <= MAX_LINEAR_COORDINATES);
    code->is_codebook = true;
    dstc_set_choice(pool, add_group(code), SIZE * order);
    for (unsigned k = 0; k < SIZE; k++) {
        code->reference[k] = dstc_phasor(k == 2 ? 1.0 / SIZE : 0) / sqrtf(SIZE);
        for (unsigned row = 0; row < SIZE; row++)
            code->relay[k].at[(row + k) % SIZE][row] = 1;
        for (unsigned u = 0; u < order; u++) {
            dstc_cf32 factor = dstc_psk_symbol(bits, u) * dstc_phasor(k / (9.0 * order));
            dstc_matrix *codeword = &code->sent[code->coordinates++];
            for (unsigned row = 0; row < SIZE; row++)
                codeword->at[(row + k) % SIZE][row] = factor;
        }
    }
}

static void custom(dstc_pool *pool, dstc_code *code, const dstc_settings *settings)
{
    const dstc_custom_code *file = settings->custom;
    code->channel_uses = file->channel_uses;
    code->columns = file->columns;
    memcpy(code->relay, file->relay, sizeof code->relay);
    memcpy(code->conjugates, file->conjugates, sizeof code->conjugates);
    memcpy(code->origin, file->reference, sizeof code->origin);
    memcpy(code->reference, file->reference, sizeof code->reference);
    code->is_codebook = true;
    dstc_set_choice(pool, add_group(code), file->codewords);
    code->coordinates = file->codewords;
    memcpy(code->sent, file->codeword, file->codewords * sizeof *code->sent);
}

/* Lee et al., eq. (16), as a diagonal matrix; and what Table II makes of it in each half. */
static void add_lee_coordinate(dstc_code *code, dstc_cf32 x1, dstc_cf32 x2)
{
    const dstc_cf32 c[4] = {(x1 + I * x2) / 2, -(conjf(x2) + I * conjf(x1)) / 2, (x1 - I * x2) / 2,
                            (conjf(x2) - I * conjf(x1)) / 2};
    dstc_matrix *sent = &code->sent[code->coordinates],
                *relayed = &code->relayed[code->coordinates];
    code->carries[code->coordinates][0] = x1;
    code->carries[code->coordinates++][1] = x2;
    for (unsigned d = 0; d < 4; d++) {
        sent->at[d][d] = c[d];
        relayed->at[d][d] = (c[d] + c[d ^ 1]) / 2;
        relayed->at[d][d ^ 1] = I * (c[d] - c[d ^ 1]) / 2;
    }
}

/* When the halves differ in gain, Re X1 leaks into Im X2, and Im X1 into Re X2. Joint detection
 * keeps each such pair in one group. The paper's combiner, (28) and (29), takes them apart. */
static void lee(dstc_pool *pool, dstc_code *code, const dstc_settings *settings)
{
    static const dstc_cf32 apart[4][2] = {{1, 0}, {I, 0}, {0, 1}, {0, I}};
    static const unsigned in_order[] = {0, 1, 2, 3}, real[] = {0, 2}, leaking[] = {0, 3, 1, 2};
    code->channel_uses = 4;
    code->columns = code->symbols = 2;
    for (unsigned d = 0; d < 4; d++) {
        code->origin[d] = 1;
        code->relay[0].at[d][d & 2] = d % 2 ? -I : 1;
        code->relay[1].at[d][d | 1] = d % 2 ? I : 1;
    }
    unsigned bits = dstc_mod_bits(settings->mod), count = bits == 1 ? 2 : 4;
    bool psk = settings->mod == DSTC_8PSK;
    unsigned dimension = (psk ? 2 : 1) * (settings->joint && bits > 1 ? 2 : 1);
    const unsigned *order = bits == 1 ? real : psk ? in_order : leaking;
    for (unsigned k = 0; k < count; k++) {
        if (k % dimension == 0 && psk)
            dstc_set_psk(pool, add_group(code), dimension / 2, bits);
        else if (k % dimension == 0)
            dstc_set_lattice(pool, add_group(code), dimension, 2 * bits * dimension / count);
        add_lee_coordinate(code, apart[order[k]][0], apart[order[k]][1]);
    }
}

/* But for Lee's code, the symbols are what the source sends of the origin. */
static void find_symbols(dstc_code *code)
{
    code->symbols = code->channel_uses;
    for (size_t k = 0; k < code->coordinates; k++)
        for (size_t row = 0; row < code->channel_uses; row++)
            for (size_t column = 0; column < code->channel_uses; column++)
                code->carries[k][row] += code->sent[k].at[row][column] * code->origin[column];
}

/* Gives every group the same mean energy, and all together 1. */
static void normalise(dstc_code *code)
{
    for (dstc_group *group = code->group; group < code->group + code->groups; group++) {
        size_t count = (size_t)group->size * group->dimension;
        double energy = 0;
        for (size_t i = 0; i < count; i++)
            energy += (double)group->points[i] * group->points[i];
        for (size_t i = 0; i < count; i++)
            group->points[i] *= (float)sqrt(group->size / (energy * code->groups));
    }
}

dstc_code *dstc_code_create(dstc_pool *pool, const dstc_settings *settings)
{
    static void (*const builders[])(dstc_pool *, dstc_code *, const dstc_settings *) = {
        [DSTC_ALAMOUTI] = alamouti, [DSTC_CIRCULANT] = circulant, [DSTC_QOD] = qod,
        [DSTC_CLIFFORD] = clifford, [DSTC_PCIOD] = pciod,         [DSTC_CUSTOM] = custom};
    const bool is_lee = dstc_traits_of(settings)->repeats_blocks;
    size_t room =
        settings->code == DSTC_CUSTOM ? settings->custom->codewords : MAX_LINEAR_COORDINATES;
    dstc_code *code = DSTC_NEW(pool, dstc_code, 1);
    dstc_matrix *matrices = DSTC_NEW(pool, dstc_matrix, is_lee ? 2 * room : room);
    void *carries = dstc_pool_alloc(pool, room, sizeof *code->carries);
    if (!dstc_pool_ok(pool))
        return NULL;
    code->carries = carries;
    code->sent = matrices;
    code->relayed = is_lee ? matrices + room : matrices;
    code->origin[0] = 1;
    (is_lee ? lee : builders[settings->code])(pool, code, settings);
    if (!is_lee)
        find_symbols(code);
    normalise(code);
    return dstc_pool_ok(pool) ? code : NULL;
}
