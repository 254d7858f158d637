/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/needed_snr.h"

#include <assert.h>

enum { MOST_POINTS = 64, MOST_BITS = 16 }; /* of a group, that are looked at */

/* For each bit of some points: the squared distance to the nearest point in which that bit differs,
 * for blocks of unit energy a channel use. */
typedef struct {
    float distance[DSTC_MAX_GROUPS * MOST_POINTS * MOST_BITS];
    size_t count;
} bit_distances;

static float squared_distance(const dstc_code *code, const dstc_group *group, unsigned first,
                              unsigned second)
{
    const float *a = group->points + (size_t)first * group->dimension;
    const float *b = group->points + (size_t)second * group->dimension;
    dstc_cf32 block[DSTC_MAX_CHANNEL_USES] = {0};
    for (unsigned k = 0; k < group->dimension; k++)
        for (unsigned row = 0; row < code->channel_uses && a[k] != b[k]; row++)
            for (unsigned column = 0; column < code->channel_uses; column++)
                block[row] += (a[k] - b[k]) * code->sent[group->first + k].at[row][column] *
                              code->origin[column];
    float sum = 0;
    for (unsigned row = 0; row < code->channel_uses; row++)
        sum += dstc_norm(block[row]);
    return sum * (float)code->channel_uses;
}

static void add_group(bit_distances *all, const dstc_code *code, const dstc_group *group)
{
    assert(group->size <= 1U << MOST_BITS);
    /* An odd stride meets every value of the low bits. */
    for (unsigned point = 0; point < group->size;
         point += (unsigned)dstc_ceil_div(group->size, MOST_POINTS) | 1) {
        float *nearest = all->distance + all->count;
        unsigned bits = 0;
        for (; 1U << bits < group->size; bits++)
            nearest[bits] = INFINITY;
        for (unsigned other = 0; other < group->size; other++) {
            const float distance = squared_distance(code, group, point, other);
            for (unsigned bit = 0; bit < bits; bit++)
                if ((point ^ other) >> bit & 1)
                    nearest[bit] = fminf(nearest[bit], distance);
        }
        all->count += bits;
    }
}

/* The mean Bhattacharyya parameter of the coded bits, which is exp(-Es/N0) for BPSK. Signal sets
 * with the same one need about the same of a binary code. */
static double bhattacharyya(const bit_distances *all, double snr)
{
    double sum = 0;
    for (size_t i = 0; i < all->count; i++)
        sum += exp(-snr * all->distance[i] / 4);
    return sum / (double)all->count;
}

/* The Es/N0 of coherent BPSK, in dB, at which half of all 500-byte frames decode. */
static double needed_by_fec_db(const dstc_settings *settings)
{
    static const double ldpc[] = {[DSTC_RATE_1_2] = -1.7,
                                  [DSTC_RATE_2_3] = 0.3,
                                  [DSTC_RATE_3_4] = 1.4,
                                  [DSTC_RATE_5_6] = 2.6};
    static const double others[] = {
        [DSTC_FEC_NONE] = 7.8, [DSTC_REP2] = 4.8, [DSTC_REP4] = 1.8, [DSTC_CONV] = -0.3};
    assert(settings->fec == DSTC_LDPC || settings->fec < DSTC_COUNT(others));
    return settings->fec == DSTC_LDPC ? ldpc[settings->fec_rate] : others[settings->fec];
}

/* A differential detector's reference is as noisy as its data. Where codewords differ in norm, the
 * weak references cost about as much again; for Alamouti's code with 16-QAM that was measured
 * as 1.6 dB. */
static double detector_factor(const dstc_settings *settings, const dstc_code *code)
{
    if (settings->detector != DSTC_DIFFERENTIAL)
        return 1;
    if (!dstc_code_is_scaled(code))
        return 2;
    return code->is_alamouti && settings->mod == DSTC_16QAM ? 2.9 : 4;
}

double dstc_needed_snr(const dstc_settings *settings, const dstc_code *code)
{
    bit_distances all = {.count = 0};
    for (unsigned g = 0; g < code->groups; g++)
        add_group(&all, code, &code->group[g]);
    const double wanted = exp(-dstc_from_db(needed_by_fec_db(settings)));
    double low_db = -20, high_db = 60;
    while (high_db - low_db > 0.01) {
        const double middle_db = (low_db + high_db) / 2;
        *(bhattacharyya(&all, dstc_from_db(middle_db)) > wanted ? &low_db : &high_db) = middle_db;
    }
    return dstc_from_db(high_db) * detector_factor(settings, code);
}
