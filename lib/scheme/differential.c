/* SPDX-License-Identifier: GPL-3.0-or-later */
/* `detector = differential`: each block's reference is the block before it. */
#include "scheme/branch_set.h"

/* With `feedback`, the share of its weight that an earlier block keeps at each step. */
static const float FORGETTING_FACTOR = 0.9F;

/* A reference may rest on the previous block's decision. These are the log-odds, fitted to counts
 * of errors, that a bit is right although that decision was wrong: where the reference uses only
 * the decided codeword's norm, and where it uses the whole codeword. */
static const float LOG_ODDS_AFTER_WRONG_NORM = 1.5F, LOG_ODDS_AFTER_WRONG_CODEWORD = 4;

typedef struct {
    dstc_branch_set *set;
    bool feedback;
    bool scaled; /* codewords differ in norm */
    /* For each branch: a reference that is not simply the last block, and room for the next. */
    float *reference[DSTC_MAX_BRANCHES], *spare[DSTC_MAX_BRANCHES];
    float *norms, *factors; /* rows: 1 / |V| of the block before, and scratch */
    float memory;           /* the blocks' worth of weight in the references */
    float reference_noise;  /* over a received block's */
} differential;

static void *create(dstc_pool *pool, const dstc_layout *layout, dstc_branch_set *set)
{
    differential *self = DSTC_NEW(pool, differential, 1);
    if (!self)
        return NULL;
    *self = (differential){.set = set,
                           .feedback = layout->settings.feedback,
                           .scaled = dstc_code_is_scaled(set->plan.code),
                           .norms = DSTC_NEW(pool, float, set->plan.width),
                           .factors = DSTC_NEW(pool, float, set->plan.width)};
    for (size_t i = 0; i < 2 * (size_t)layout->settings.antennas; i++) {
        self->reference[i] = DSTC_NEW(pool, float, set->floats);
        self->spare[i] = DSTC_NEW(pool, float, set->floats);
    }
    return self;
}

static bool uses_decisions(const differential *self)
{
    return self->feedback || self->scaled;
}

/* The next block's reference is the one just received, over its codeword's norm. With feedback,
 * that is only a share of it, and the rest is the old reference times the decided codeword. */
static void step_references(differential *self, size_t block)
{
    const dstc_branch_set *set = self->set;
    if (self->feedback)
        self->memory = 1 + FORGETTING_FACTOR * self->memory;
    const float share = 1 / self->memory;
    for (size_t i = 0; i < set->count; i++) {
        float *next = self->spare[i];
        for (size_t at = 0; at < set->floats; at += set->plan.block_floats) {
            dstc_codewords_apply(set->words, false, self->reference[i] + at, 1 - share, next + at);
            dstc_codewords_settle(set->words, next + at, dstc_branch_block(set, i, block) + at,
                                  share);
        }
        self->spare[i] = self->reference[i];
        self->reference[i] = next;
    }
    if (set->measures)
        self->reference_noise = (1 - share) * (1 - share) * self->reference_noise + share * share;
}

/* With codewords of several norms, the reference's noise is divided by the last one's, and then
 * multiplied by this one's. */
static void allow_for_norms(differential *self, size_t place)
{
    const dstc_branch_set *set = self->set;
    const float *inverse = dstc_codewords_inverse_norms(set->words), noise = self->reference_noise;
    for (size_t n = 0; n < set->plan.carriers; n++) {
        const float ratio = self->norms[n] / inverse[n];
        self->factors[n] = (1 + noise) / (1 + noise * ratio * ratio);
        self->norms[n] = inverse[n];
    }
    dstc_combiner_scale(set->combiner, place, self->factors);
}

static void take_block(differential *self, size_t block)
{
    dstc_branch_set *set = self->set;
    const float *references[DSTC_MAX_BRANCHES];
    dstc_branch_set_read(set, block);
    for (size_t i = 0; i < set->count; i++)
        references[i] = uses_decisions(self) || block == 0 ? self->reference[i]
                                                           : dstc_branch_block(set, i, block - 1);
    dstc_branch_set_correlate(set, block, references, self->reference_noise);
    if (uses_decisions(self) || set->symbols)
        dstc_branch_set_decide(set, block, references);
    if (self->scaled && set->measures)
        allow_for_norms(self, block % set->segment);
    if (uses_decisions(self))
        step_references(self, block);
}

static void detect(void *state, float *soft)
{
    differential *self = state;
    dstc_branch_set *set = self->set;
    const size_t block_bits = set->plan.block_bits;
    for (size_t i = 0; i < set->count; i++)
        dstc_reader_block(dstc_branch_reader(set, i), 0, self->reference[i]);
    self->memory = 1;
    self->reference_noise = set->measures ? 1 : 0;
    for (size_t n = 0; n < set->plan.carriers; n++)
        self->norms[n] = 1;
    for (size_t start = 0; start < set->plan.blocks; start += set->segment) {
        const size_t blocks = dstc_branch_set_start(set, start);
        for (size_t block = start; block < start + blocks; block++)
            take_block(self, block);
        dstc_branch_set_measure(set, blocks);
        dstc_branch_set_finish(set, start, blocks, soft);
    }
    const float slack = self->scaled ? LOG_ODDS_AFTER_WRONG_NORM : LOG_ODDS_AFTER_WRONG_CODEWORD;
    for (size_t block = 1; set->measures && uses_decisions(self) && block < set->plan.blocks;
         block++)
        dstc_codewords_limit(set->words, soft + (block - 1) * block_bits, self->scaled, slack,
                             soft + block * block_bits);
}

const dstc_detector_methods dstc_differential_detector = {.create = create, .detect = detect};
