/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The schedule is that of Hocevar, "A Reduced Complexity Decoder Architecture via Layered Decoding
 * of LDPC Codes". */
#include "fec/ldpc_decoder.h"

#include <assert.h>

#include "fec/interleaver.h"

/* Noise leaves a fifth to a third of the checks failing, however long it is decoded. A codeword
 * that converges nearly always keeps that share under the falling curve 4.2 / (iterations + 8). The
 * decoder gives up above it, or in a hurry above 2.4 / (iterations + 8). */
enum {
    LEAST_ITERATIONS = 2, /* before it may give up */
    MAX_ITERATIONS = 40,
    CURVE_OFFSET = 8,
    PATIENT_CURVE_TENTHS = 42,
    HURRIED_CURVE_TENTHS = 24
};

struct dstc_ldpc_decoder {
    dstc_ldpc_graph graph; /* first, for the pool's alignment */
    const dstc_ldpc_kernels *kernels;
    size_t rotation[DSTC_LDPC_COLUMNS]; /* between iterations: that of the column's last layer */
    uint64_t iterations;
};

dstc_ldpc_decoder *dstc_ldpc_decoder_create(dstc_pool *pool, const dstc_ldpc_code *code)
{
    dstc_ldpc_decoder *self = DSTC_NEW(pool, dstc_ldpc_decoder, 1);
    if (!self)
        return NULL;
    self->kernels = DSTC_KERNELS(dstc_ldpc_kernels, dstc_isa_current());
    dstc_ldpc_graph *graph = &self->graph;
    const size_t lifting = graph->lifting = code->lifting;
    graph->layers = code->layers;
    memset(graph->used, 1, lifting);
    for (size_t layer = 0; layer < code->layers; layer++)
        for (size_t c = 0; c < DSTC_LDPC_COLUMNS; c++)
            if (code->shift[layer][c] != DSTC_LDPC_ZERO_BLOCK)
                self->rotation[c] = (uint8_t)code->shift[layer][c];

    size_t current[DSTC_LDPC_COLUMNS];
    memcpy(current, self->rotation, sizeof current);
    dstc_ldpc_edge *edge = graph->edges;
    for (size_t layer = 0; layer < code->layers; layer++)
        for (size_t c = 0; c < DSTC_LDPC_COLUMNS; c++) {
            if (code->shift[layer][c] == DSTC_LDPC_ZERO_BLOCK)
                continue;
            assert(edge < graph->edges + DSTC_LDPC_MAX_EDGES);
            const size_t shift = (uint8_t)code->shift[layer][c], start = c * DSTC_LDPC_COLUMN_SIZE;
            *edge++ = (dstc_ldpc_edge){
                .column = (uint16_t)start,
                .update = (uint16_t)(start + (shift + lifting - current[c]) % lifting),
                .check = (uint16_t)(start + (shift + lifting - self->rotation[c]) % lifting)};
            current[c] = shift;
            graph->degree[layer]++;
        }
    return self;
}

static void load(dstc_ldpc_decoder *self, const int8_t *levels, const uint32_t *index)
{
    const size_t lifting = self->graph.lifting;
    int8_t ordered[DSTC_LDPC_MAX_BITS];
    dstc_gather_bytes(ordered, levels, index, DSTC_LDPC_COLUMNS * lifting);
    for (size_t c = 0; c < DSTC_LDPC_COLUMNS; c++) {
        int8_t *column = self->graph.beliefs + c * DSTC_LDPC_COLUMN_SIZE;
        const int8_t *from = ordered + c * lifting;
        const size_t rotation = self->rotation[c];
        memcpy(column, from + rotation, lifting - rotation);
        memcpy(column + lifting - rotation, from, lifting);
        memcpy(column + 2 * lifting - rotation, from, rotation);
    }
}

static void decide(const dstc_ldpc_decoder *self, uint8_t *restrict bits, size_t count)
{
    const size_t lifting = self->graph.lifting;
    for (size_t c = 0, first = 0; first < count; c++, first += lifting) {
        const int8_t *beliefs =
            self->graph.beliefs + c * DSTC_LDPC_COLUMN_SIZE + lifting - self->rotation[c];
        for (size_t i = 0; i < DSTC_MIN(lifting, count - first); i++)
            bits[first + i] = beliefs[i] < 0;
    }
}

static bool is_hopeless(const dstc_ldpc_graph *graph, size_t failed, size_t iterations, bool hurry)
{
    const size_t checks = graph->layers * graph->lifting;
    const size_t tenths = hurry ? HURRIED_CURVE_TENTHS : PATIENT_CURVE_TENTHS;
    return iterations >= LEAST_ITERATIONS &&
           10 * failed * (iterations + CURVE_OFFSET) > tenths * checks;
}

bool dstc_ldpc_decode(dstc_ldpc_decoder *decoder, const int8_t *levels, const uint32_t *index,
                      bool hurry, uint8_t *bits, size_t count)
{
    dstc_ldpc_graph *graph = &decoder->graph;
    load(decoder, levels, index);
    size_t failed = decoder->kernels->failed_checks(graph), done = 0;
    while (failed && done < MAX_ITERATIONS && !is_hopeless(graph, failed, done, hurry)) {
        decoder->kernels->iterate(graph, done++ == 0);
        failed = decoder->kernels->failed_checks(graph);
    }
    decoder->iterations += done;
    decide(decoder, bits, count);
    return failed == 0;
}

uint64_t dstc_ldpc_iterations(const dstc_ldpc_decoder *decoder)
{
    return decoder->iterations;
}
