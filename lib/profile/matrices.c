/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "profile/matrices.h"

#include "text/text.h"

/* Three decimals, as in 0.707, are close enough. */
static const float tolerance = 3e-3F;

static bool is_imaginary_unit(char c)
{
    return c && strchr("ijIJ", c);
}

/* 2, 2j, j or sqrt(2) */
static const char *scan_factor(const char *text, double complex *value)
{
    char head[6] = "";
    dstc_text_append(head, sizeof head, "%s", text);
    bool root = dstc_text_same(head, "sqrt(");
    double number = 1;
    if (root) {
        text = dstc_scan_number(text + strlen(head), &number);
        text = text && *text == ')' ? text + 1 : NULL;
    } else if (!is_imaginary_unit(*text)) {
        text = *text == '+' || *text == '-' ? NULL : dstc_scan_number(text, &number);
    }
    if (!text)
        return NULL;
    *value = (root ? sqrt(number) : number) * (is_imaginary_unit(*text) ? I : 1);
    return text + is_imaginary_unit(*text);
}

bool dstc_parse_entry(const char *text, double complex *value)
{
    *value = 0;
    do {
        double complex term = *text == '-' ? -1 : 1, factor;
        text += *text == '-' || *text == '+';
        for (char operation = '*';; operation = *text++) {
            text = scan_factor(text, &factor);
            if (!text)
                return false;
            term = operation == '*' ? term * factor : term / factor;
            if (*text != '*' && *text != '/')
                break;
        }
        *value += term;
    } while (*text == '+' || *text == '-');
    return !*text && cabs(*value) < 1e9;
}

/* Gram-Schmidt over the rows. */
bool dstc_make_unitary(dstc_matrix *matrix, unsigned size)
{
    for (unsigned row = 0; row < size; row++) {
        dstc_cf32 *entries = matrix->at[row];
        for (unsigned other = 0; other <= row; other++) {
            double complex product = 0;
            for (unsigned i = 0; i < size; i++)
                product += (double complex)entries[i] * conjf(matrix->at[other][i]);
            if (cabs(product - (other == row)) > tolerance)
                return false;
            for (unsigned i = 0; i < size; i++)
                entries[i] = other == row ? entries[i] / sqrt(creal(product))
                                          : entries[i] - product * matrix->at[other][i];
        }
    }
    return true;
}

bool dstc_code_commutes(const dstc_custom_code *code, unsigned codeword, unsigned relay)
{
    const dstc_matrix *word = &code->codeword[codeword], *matrix = &code->relay[relay];
    for (unsigned row = 0; row < code->channel_uses; row++) {
        for (unsigned column = 0; column < code->channel_uses; column++) {
            dstc_cf32 difference = 0;
            for (unsigned i = 0; i < code->channel_uses; i++) {
                dstc_cf32 entry = word->at[i][column];
                difference += word->at[row][i] * matrix->at[i][column] -
                              matrix->at[row][i] * (code->conjugates[relay] ? conjf(entry) : entry);
            }
            if (cabsf(difference) > tolerance)
                return false;
        }
    }
    return true;
}

bool dstc_code_confuses(const dstc_custom_code *code, unsigned first, unsigned second)
{
    for (unsigned row = 0; row < code->channel_uses; row++) {
        dstc_cf32 difference = 0;
        for (unsigned i = 0; i < code->channel_uses; i++)
            difference += (code->codeword[first].at[row][i] - code->codeword[second].at[row][i]) *
                          code->reference[i];
        if (cabsf(difference) > tolerance)
            return false;
    }
    return true;
}

/* FNV-1a over rounded entries, so that machines agree whatever their last bits. */
static uint32_t mix(uint32_t hash, const dstc_cf32 *entries, unsigned count)
{
    for (unsigned i = 0; i < count; i++) {
        hash = (hash ^ (uint32_t)lrintf(1024 * crealf(entries[i]))) * 16777619U;
        hash = (hash ^ (uint32_t)lrintf(1024 * cimagf(entries[i]))) * 16777619U;
    }
    return hash;
}

uint32_t dstc_code_hash(const dstc_custom_code *code)
{
    uint32_t hash = mix(2166136261U + code->columns, code->reference, code->channel_uses);
    for (unsigned row = 0; row < code->channel_uses; row++) {
        for (unsigned i = 0; i < code->columns; i++)
            hash = mix(hash + code->conjugates[i], code->relay[i].at[row], code->channel_uses);
        for (unsigned i = 0; i < code->codewords; i++)
            hash = mix(hash, code->codeword[i].at[row], code->channel_uses);
    }
    return hash ? hash : 1;
}
