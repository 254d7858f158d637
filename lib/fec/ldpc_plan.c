/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fec/ldpc_plan.h"

#include <assert.h>

/* What a choice of code loses, roughly in hundredths of a dB. THESE WEIGHTS ARE PART OF THE AIR
 * FORMAT: sender and receiver each choose the code by them, so a change makes stored bursts
 * unreadable. */
enum {
    LOSS_FOR_ALL_PARITY = 100, /* times the share of the parity that is punctured or repeated */
    LOSS_FOR_SHORT_WORDS = 30, /* times the codewords, over how many the longest code would need */
    LOSS_FOR_RATE_STEP = 20    /* for each step between the matrix's rate and the profile's */
};

static size_t codewords_for(const dstc_ldpc_code *code, size_t data_bits)
{
    return dstc_ceil_div(data_bits, dstc_ldpc_information_bits(code));
}

/* The fewest parity bits that the codewords may send: a third can be punctured. */
static size_t least_parity(const dstc_ldpc_code *code, size_t data_bits)
{
    return codewords_for(code, data_bits) * (dstc_ldpc_parity_bits(code) / 3 * 2);
}

static const dstc_ldpc_code *longest_code(dstc_fec_rate_id rate)
{
    const dstc_ldpc_code *code = dstc_ldpc_codes + DSTC_LDPC_CODES - 1;
    while (code > dstc_ldpc_codes && code->rate != rate)
        code--;
    assert(code->rate == rate);
    return code;
}

size_t dstc_ldpc_coded_bits(dstc_fec_rate_id rate, size_t data_bits)
{
    const size_t layers = longest_code(rate)->layers;
    const size_t nominal = dstc_ceil_div(data_bits * layers, DSTC_LDPC_COLUMNS - layers);
    size_t least = SIZE_MAX;
    for (size_t i = 0; i < DSTC_LDPC_CODES; i++)
        least = DSTC_MIN(least, least_parity(&dstc_ldpc_codes[i], data_bits));
    return data_bits + DSTC_MAX(nominal, least);
}

static size_t loss(const dstc_ldpc_code *code, dstc_fec_rate_id rate, size_t data_bits, size_t room)
{
    const size_t codewords = codewords_for(code, data_bits);
    const size_t parity = codewords * dstc_ldpc_parity_bits(code);
    return LOSS_FOR_ALL_PARITY -
           LOSS_FOR_ALL_PARITY * DSTC_MIN(parity, room) / DSTC_MAX(parity, room) +
           LOSS_FOR_SHORT_WORDS * codewords / codewords_for(longest_code(rate), data_bits) +
           LOSS_FOR_RATE_STEP * (size_t)abs((int)code->rate - (int)rate);
}

dstc_ldpc_plan dstc_ldpc_plan_of(dstc_fec_rate_id rate, size_t data_bits, size_t coded_bits)
{
    assert(data_bits > 0 && coded_bits >= dstc_ldpc_coded_bits(rate, data_bits));
    const size_t room = coded_bits - data_bits;
    const dstc_ldpc_code *best = dstc_ldpc_codes;
    size_t least_loss = SIZE_MAX;
    for (const dstc_ldpc_code *code = best; code < dstc_ldpc_codes + DSTC_LDPC_CODES; code++)
        if (least_parity(code, data_bits) <= room &&
            loss(code, rate, data_bits, room) <= least_loss) {
            least_loss = loss(code, rate, data_bits, room);
            best = code;
        }
    return (dstc_ldpc_plan){best, codewords_for(best, data_bits), data_bits, coded_bits};
}

/* The first parts take the remainder. */
static size_t part(size_t total, size_t parts, size_t index)
{
    return total / parts + (index < total % parts);
}

dstc_ldpc_share dstc_ldpc_share_of(const dstc_ldpc_plan *plan, size_t codeword)
{
    const size_t data_bits = part(plan->data_bits, plan->codewords, codeword);
    const size_t room = part(plan->coded_bits - plan->data_bits, plan->codewords, codeword);
    return (dstc_ldpc_share){data_bits, DSTC_MIN(room, dstc_ldpc_parity_bits(plan->code)),
                             data_bits + room};
}

/* The punctured bits lie evenly over the odd block columns of the parity. No check has two of them,
 * so one iteration recovers them all. */
void dstc_ldpc_sent_positions(const dstc_ldpc_code *code, dstc_ldpc_share share,
                              uint16_t *positions)
{
    for (size_t i = 0; i < share.data_bits; i++)
        *positions++ = (uint16_t)i;
    const size_t parity = dstc_ldpc_parity_bits(code), candidates = parity / 2;
    const size_t punctured = parity - share.parity_bits;
    assert(punctured <= candidates);
    for (size_t i = 0, credit = 0; i < parity; i++) {
        credit += i / code->lifting % 2 ? punctured : 0;
        if (credit >= candidates)
            credit -= candidates;
        else
            *positions++ = (uint16_t)(dstc_ldpc_information_bits(code) + i);
    }
}
