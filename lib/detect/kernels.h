/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The arithmetic of soft detection, on rows (dsp/rows.h) with a pool's alignment. */
#pragma once

#include "dsp/isa.h"
#include "dsp/rows.h"

enum { DSTC_MOST_COMBINED = 4 }; /* sets of features in one sum */

/* A label's metric is a weighted sum of feature rows. */
typedef struct {
    uint32_t at; /* offset in floats */
    float weight;
} dstc_term;

/* The metrics of all labels of one group. */
typedef struct {
    unsigned bits;
    size_t lanes;      /* values in a bit plane */
    size_t term_count; /* for each label */
    dstc_term *terms;
    bool antipodal; /* two labels, whose metrics are one term and its negative */
    /* One axis of 16-QAM or 64-QAM: every label has a term on each of the same two rows, and the
     * upper half of the labels mirror the lower. */
    bool is_pam;
} dstc_labels;

typedef struct {
    size_t count;
    const dstc_labels *group;
    float *scratch; /* a widest vector for each label of the largest group */
    size_t width;   /* of a row */
    /* If each group g is antipodal with this weight on row g, as with BPSK and QPSK; else 0. */
    float sign_weight;
} dstc_label_groups;

/* One block's noise on each subcarrier, from which dstc_detect_kernels.weigh makes its weights. */
typedef struct {
    const float *typical; /* the mean residual of a block without interference */
    float excess;         /* this block's over that */
    float outlier;        /* a residual of more than this many times the mean stands for itself */
    const float *linear, *square; /* for a residual of R, 1 / weight = R (linear + R square) */
} dstc_block_noise;

typedef struct {
    float residual, energy;
} dstc_block_sums;

/* Kernels that take dstc_label_groups may read and write a widest vector past the last row. */
typedef struct {
    /* out = the sum over `count` sets of `rows` rows, each times its row of weights. */
    void (*combine)(float *out, const float *const *features, const float *const *weights,
                    size_t count, size_t rows, size_t width);
    /* For each bit of each group, a plane of the best metric with that bit 0 less the best with it
     * 1. With `exact`, log-sums of exponentials take the place of the best, and results stay within
     * +-limit, where NaN gives 0. `safe` lets QAM keep the best, whose error is then negligible. */
    void (*search)(const dstc_label_groups *groups, const float *features, bool exact, bool safe,
                   float limit, float *soft);
    /* The mean weight of each of `floats` features, over labels whose probabilities go as the
     * exponentials of their metrics. With `hard`, the best label takes all. */
    void (*expect)(const dstc_label_groups *groups, const float *features, bool hard,
                   float *expected, size_t floats);
    /* residual = energy - 2 sum over `rows` of expected * features, where `energy` is the row after
     * those features. Without `expected`, each is `size` with its feature's sign. Returns both
     * rows' sums, weighted by `scale`. */
    dstc_block_sums (*residual)(float *residual, const float *features, const float *expected,
                                float size, const float *scale, size_t rows, size_t width);
    void (*weigh)(float *weights, const float *residual, const dstc_block_noise *noise,
                  size_t width);
    /* out = the sum of `count` rows, `stride` floats apart, each times its share. A row whose share
     * is 0 is not read. */
    void (*mix)(float *out, const float *rows, size_t stride, const float *shares, size_t count,
                size_t width);
    float (*sum)(const float *row, size_t width);
} dstc_detect_kernels;

DSTC_DECLARE_KERNELS(dstc_detect_kernels);
