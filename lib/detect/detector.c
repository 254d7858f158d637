/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/detector.h"

#include <assert.h>

#include "code/alamouti_kernels.h"
#include "code/form.h"
#include "detect/kernels.h"

enum {
    /* One for each pair of coordinates within a group, and one for find_or_add() to try. */
    MAX_ENERGIES = DSTC_MAX_GROUPS * DSTC_MAX_DIMENSION * (DSTC_MAX_DIMENSION + 1) / 2 + 1,
    /* In a label's metric: each of two subcarriers that share it has its coordinates and energies.
     */
    MAX_TERMS = 2 * (DSTC_MAX_DIMENSION + MAX_ENERGIES)
};

static const float NEGLIGIBLE = 1e-4F;

struct dstc_detector {
    const dstc_code_kernels *forms;
    const dstc_alamouti_kernels *alamouti; /* NULL for other codes */
    const dstc_detect_kernels *kernels;
    dstc_form correlations[2], energies[2], mean_energy[2]; /* direct, relayed */
    dstc_form norm;
    size_t rows, width;
    dstc_labels labels[DSTC_MAX_GROUPS];
    dstc_label_groups groups;
};

/* The distinct quadratic forms in r that the metrics need, and each point's weights on them. */
typedef struct {
    const dstc_code *code;
    size_t count;
    dstc_real_matrix matrices[2][MAX_ENERGIES];
    float (*weights[DSTC_MAX_GROUPS])[MAX_ENERGIES];
} energy_table;

static const dstc_matrix *design_of(const dstc_code *code, unsigned relayed)
{
    return relayed ? code->relayed : code->sent;
}

/* Re(r^H a^H b r), gathered into the upper triangle. */
static dstc_real_matrix gram(const dstc_matrix *a, const dstc_matrix *b)
{
    dstc_real_matrix left = dstc_real_matrix_of(a), right = dstc_real_matrix_of(b), product = {0};
    for (size_t row = 0; row < DSTC_MAX_ROWS; row++)
        for (size_t i = 0; i < DSTC_MAX_ROWS; i++)
            for (size_t j = 0; j < DSTC_MAX_ROWS; j++)
                product.at[DSTC_MIN(i, j)][DSTC_MAX(i, j)] += left.at[row][i] * right.at[row][j];
    return product;
}

static bool alike(const dstc_real_matrix *a, const dstc_real_matrix *b)
{
    for (size_t i = 0; i < DSTC_MAX_ROWS; i++)
        for (size_t j = 0; j < DSTC_MAX_ROWS; j++)
            if (fabsf(a->at[i][j] - b->at[i][j]) > NEGLIGIBLE)
                return false;
    return true;
}

static size_t find_or_add(energy_table *table, unsigned k, unsigned l)
{
    assert(table->count < MAX_ENERGIES);
    for (unsigned relayed = 0; relayed < 2; relayed++) {
        const dstc_matrix *design = design_of(table->code, relayed);
        table->matrices[relayed][table->count] = gram(&design[k], &design[l]);
    }
    size_t index = 0;
    while (!alike(&table->matrices[0][index], &table->matrices[0][table->count]) ||
           !alike(&table->matrices[1][index], &table->matrices[1][table->count]))
        index++;
    table->count += index == table->count;
    return index;
}

/* Fills the group's weights, relative to their mean, and says whether any is not zero. */
static bool weigh_group(energy_table *table, unsigned g)
{
    const dstc_group *group = &table->code->group[g];
    float(*weights)[MAX_ENERGIES] = table->weights[g];
    if (table->code->is_codebook)
        return false; /* its matrices are unitary */
    assert(group->dimension <= DSTC_MAX_DIMENSION);
    for (unsigned k = 0; k < group->dimension; k++)
        for (unsigned l = k; l < group->dimension; l++) {
            size_t energy = find_or_add(table, group->first + k, group->first + l);
            for (size_t p = 0; p < group->size; p++) {
                const float *x = group->points + p * group->dimension;
                weights[p][energy] -= x[k] * x[l] * (k == l ? 0.5F : 1);
            }
        }
    bool needed = false;
    for (size_t e = 0; e < table->count; e++) {
        bool vanishes = alike(&table->matrices[0][e], &(dstc_real_matrix){0});
        double mean = 0;
        for (size_t p = 0; p < group->size; p++)
            mean += weights[p][e] / (double)group->size;
        for (size_t p = 0; p < group->size; p++) {
            weights[p][e] -= (float)mean;
            if (vanishes || fabsf(weights[p][e]) < 1e-6F)
                weights[p][e] = 0;
            needed |= weights[p][e] != 0;
        }
    }
    return needed;
}

/* The mean of |V r|^2 over all codewords, as a quadratic form in r. */
static dstc_real_matrix mean_energy(const dstc_code *code, unsigned relayed)
{
    const dstc_matrix *design = design_of(code, relayed);
    if (code->is_codebook)
        return gram(design, design);
    dstc_real_matrix sum = {0};
    for (const dstc_group *group = code->group; group < code->group + code->groups; group++)
        for (size_t pair = 0; pair < (size_t)group->dimension * group->dimension; pair++) {
            const size_t k = pair / group->dimension, l = pair % group->dimension;
            double mean = 0;
            for (size_t at = 0; at < (size_t)group->size * group->dimension; at += group->dimension)
                mean += group->points[at + k] * group->points[at + l] / (double)group->size;
            const dstc_real_matrix part =
                gram(&design[group->first + k], &design[group->first + l]);
            for (size_t i = 0; i < DSTC_MAX_ROWS; i++)
                for (size_t j = 0; j < DSTC_MAX_ROWS; j++)
                    sum.at[i][j] += (float)mean * part.at[i][j];
        }
    return sum;
}

/* Writes the terms of one label's metric, and returns their count. */
static size_t label_terms(dstc_term *terms, const energy_table *table, unsigned g,
                          const dstc_labels *labels, size_t width, unsigned label)
{
    const dstc_code *code = table->code;
    const dstc_group *group = &code->group[g];
    const unsigned sharing = dstc_code_sharing(code);
    size_t count = 0;
    for (unsigned part = 0; part < sharing; part++) {
        size_t point = dstc_group_point(group, sharing, labels->bits, label, part);
        for (size_t f = 0; f < group->dimension + table->count; f++) {
            bool linear = f < group->dimension;
            float weight = linear ? group->points[point * group->dimension + f]
                                  : table->weights[g][point][f - group->dimension];
            if (weight == 0)
                continue;
            size_t row = linear ? group->first + f : code->coordinates + f - group->dimension;
            assert(count < MAX_TERMS);
            terms[count++] = (dstc_term){row * width + part * labels->lanes, weight};
        }
    }
    return count;
}

static bool is_pam(const dstc_labels *labels)
{
    const size_t half = (size_t)1 << labels->bits >> 1;
    const dstc_term *first = labels->terms;
    if (labels->bits < 2 || labels->bits > 3 || labels->term_count != 2)
        return false;
    for (const dstc_term *low = first; low < first + 2 * half; low += 2) {
        const dstc_term *high = low + 2 * half;
        if (low[0].at != first[0].at || high[0].at != first[0].at || low[1].at != first[1].at ||
            high[1].at != first[1].at || !(low[0].weight > 0) || high[0].weight != -low[0].weight ||
            high[1].weight != low[1].weight)
            return false;
    }
    return true;
}

static dstc_labels plan_labels(dstc_pool *pool, const energy_table *table, unsigned g,
                               size_t carriers)
{
    const unsigned sharing = dstc_code_sharing(table->code);
    const size_t width = dstc_row_width(carriers);
    dstc_labels labels = {.bits = dstc_group_bits(&table->code->group[g], sharing),
                          .lanes = carriers / sharing,
                          .term_count = 1};
    const unsigned count = 1U << labels.bits;
    dstc_term trial[MAX_TERMS];
    for (unsigned label = 0; label < count; label++) {
        size_t terms = label_terms(trial, table, g, &labels, width, label);
        labels.term_count = DSTC_MAX(labels.term_count, terms);
    }
    dstc_term *terms = labels.terms = DSTC_NEW(pool, dstc_term, (count * labels.term_count));
    for (unsigned label = 0; terms && label < count; label++)
        label_terms(terms + label * labels.term_count, table, g, &labels, width, label);
    labels.antipodal = terms && count == 2 && labels.term_count == 1 &&
                       terms[0].at == terms[1].at && terms[0].weight == -terms[1].weight;
    labels.is_pam = terms && sharing == 1 && is_pam(&labels);
    return labels;
}

static float sign_weight(const dstc_detector *self, size_t groups)
{
    for (size_t g = 0; g < groups; g++) {
        const dstc_labels *labels = &self->labels[g];
        if (!labels->antipodal || labels->terms->at != g * self->width ||
            labels->terms->weight != self->labels->terms->weight)
            return 0;
    }
    return groups && self->rows == groups ? self->labels->terms->weight : 0;
}

static void compile_forms(dstc_detector *self, dstc_pool *pool, const energy_table *table,
                          dstc_real_matrix *matrices)
{
    const dstc_code *code = table->code;
    for (unsigned relayed = 0; relayed < 2; relayed++) {
        for (size_t k = 0; k < code->coordinates; k++)
            matrices[k] = dstc_real_matrix_of(&design_of(code, relayed)[k]);
        self->correlations[relayed] =
            dstc_form_create(pool, matrices, code->coordinates, self->width);
        self->energies[relayed] =
            dstc_form_create(pool, table->matrices[relayed], table->count, self->width);
        matrices[0] = mean_energy(code, relayed);
        self->mean_energy[relayed] = dstc_form_create(pool, matrices, 1, self->width);
    }
    matrices[0] = (dstc_real_matrix){0};
    for (size_t row = 0; row < 2 * (size_t)code->channel_uses; row++)
        matrices[0].at[row][row] = 1;
    self->norm = dstc_form_create(pool, matrices, 1, self->width);
}

dstc_detector *dstc_detector_create(dstc_pool *pool, const dstc_code *code, size_t carriers)
{
    assert(code->groups <= DSTC_MAX_GROUPS && code->channel_uses <= DSTC_MAX_CHANNEL_USES);
    dstc_detector *self = DSTC_NEW(pool, dstc_detector, 1);
    dstc_real_matrix *matrices = DSTC_NEW(pool, dstc_real_matrix, code->coordinates);
    energy_table *table = DSTC_NEW(pool, energy_table, 1);
    for (unsigned g = 0; table && g < code->groups; g++)
        table->weights[g] = dstc_pool_alloc(pool, code->group[g].size, sizeof *table->weights[g]);
    if (!dstc_pool_ok(pool))
        return NULL;

    table->code = code;
    bool needed = false;
    for (unsigned g = 0; g < code->groups; g++)
        needed |= weigh_group(table, g);
    if (!needed)
        table->count = 0;
    self->forms = DSTC_KERNELS(dstc_code_kernels, dstc_isa_current());
    self->kernels = DSTC_KERNELS(dstc_detect_kernels, dstc_isa_current());
    if (code->is_alamouti) {
        assert(code->coordinates == 4 && table->count <= 1);
        self->alamouti = DSTC_KERNELS(dstc_alamouti_kernels, dstc_isa_current());
    }
    self->rows = code->coordinates + table->count;
    self->width = dstc_row_width(carriers);
    compile_forms(self, pool, table, matrices);
    unsigned most_bits = 0;
    for (unsigned g = 0; g < code->groups; g++) {
        self->labels[g] = plan_labels(pool, table, g, carriers);
        most_bits = DSTC_MAX(most_bits, self->labels[g].bits);
    }
    self->groups = (dstc_label_groups){
        code->groups, self->labels, DSTC_NEW(pool, float, (size_t)DSTC_WIDEST_VECTOR << most_bits),
        self->width, sign_weight(self, code->groups)};
    return dstc_pool_ok(pool) ? self : NULL;
}

size_t dstc_detector_rows(const dstc_detector *detector)
{
    return detector->rows;
}

float dstc_detector_sign_size(const dstc_detector *detector)
{
    return fabsf(detector->groups.sign_weight);
}

bool dstc_detector_is_pam(const dstc_detector *detector)
{
    for (size_t g = 0; g < detector->groups.count; g++)
        if (!detector->labels[g].is_pam)
            return false;
    return true;
}

void dstc_detector_correlate(const dstc_detector *detector, bool relayed, const float *received,
                             const float *reference, float scale, bool add, float *features,
                             float *energy)
{
    const dstc_form *correlations = &detector->correlations[relayed],
                    *energies = &detector->energies[relayed];
    float *gains = energies->outputs ? features + correlations->outputs * detector->width : NULL;
    if (detector->alamouti) {
        detector->alamouti->correlate(received, reference, scale, add, features, gains, energy,
                                      detector->width);
        return;
    }
    detector->forms->evaluate(correlations, received, reference, scale, add, features);
    if (gains)
        detector->forms->evaluate(energies, reference, reference, scale, add, gains);
    if (energy) {
        detector->forms->evaluate(&detector->norm, received, received, scale, add, energy);
        detector->forms->evaluate(&detector->mean_energy[relayed], reference, reference, scale,
                                  true, energy);
    }
}

void dstc_detector_search(dstc_detector *detector, const float *features, bool exact, bool safe,
                          float *soft)
{
    detector->kernels->search(&detector->groups, features, exact, safe, DSTC_MAX_LLR, soft);
}

void dstc_detector_expect(dstc_detector *detector, const float *features, bool hard,
                          float *expected)
{
    detector->kernels->expect(&detector->groups, features, hard, expected,
                              detector->rows * detector->width);
}
