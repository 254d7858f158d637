/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <stdio.h>

#include "support.h"

#include "code/codeword.h"
#include "detect/detector.h"
#include "dsp/isa.h"
#include "dsp/rows.h"

enum { SLOTS = DSTC_MAX_CHANNEL_USES };

typedef struct {
    double complex at[SLOTS][SLOTS];
} matrix;

static dstc_pool *pool;

static void start(void)
{
    pool = dstc_pool_create();
}

static void finish(void)
{
    dstc_pool_destroy(pool);
}

static dstc_code *code_of(const char *keys)
{
    dstc_settings settings;
    dstc_error error;
    dstc_profile *profile = test_profile("paper", keys);
    ck_assert_msg(dstc_profile_resolve(profile, &settings, &error), "%s: %s", keys, error.message);
    dstc_code *code = dstc_code_create(pool, &settings);
    dstc_profile_destroy(profile);
    return code;
}

static void add_point(matrix *sum, const dstc_matrix *design, const dstc_group *group, size_t point,
                      double sign)
{
    for (size_t k = 0; k < group->dimension; k++)
        for (size_t i = 0; i < SLOTS * SLOTS; i++)
            sum->at[i / SLOTS][i % SLOTS] += sign * group->points[point * group->dimension + k] *
                                             design[group->first + k].at[i / SLOTS][i % SLOTS];
}

static matrix gram(const matrix *a, const matrix *b)
{
    matrix product = {0};
    for (size_t i = 0; i < SLOTS; i++)
        for (size_t j = 0; j < SLOTS; j++)
            for (size_t k = 0; k < SLOTS; k++)
                product.at[i][j] += conj(a->at[k][i]) * b->at[k][j];
    return product;
}

/* |det| of the leading size x size part, by elimination. */
static double determinant(matrix *m, size_t size)
{
    double product = 1;
    for (size_t c = 0; c < size && product > 0; c++) {
        size_t pivot = c;
        for (size_t r = c; r < size; r++)
            pivot = cabs(m->at[r][c]) > cabs(m->at[pivot][c]) ? r : pivot;
        for (size_t k = 0; k < size; k++) {
            double complex held = m->at[c][k];
            m->at[c][k] = m->at[pivot][k];
            m->at[pivot][k] = held;
        }
        product *= cabs(m->at[c][c]);
        for (size_t r = c + 1; r < size && product > 0; r++)
            for (size_t k = size; k-- > c;)
                m->at[r][k] -= m->at[r][c] / m->at[c][c] * m->at[c][k];
    }
    return product;
}

static double least_determinant(const dstc_code *code)
{
    double least = INFINITY;
    for (const dstc_group *group = code->group; group < code->group + code->groups; group++)
        for (size_t p = 0; p < group->size; p++)
            for (size_t q = 0; q < p; q++) {
                matrix difference = {0};
                add_point(&difference, code->sent, group, p, 1);
                add_point(&difference, code->sent, group, q, -1);
                least = fmin(least, determinant(&difference, code->channel_uses));
            }
    return least;
}

/* Every code and signal set that validation lets through, but for the channel's keys. */
static const char *nth_code(size_t index)
{
    static const char *const codes[] = {"relays=2",      "code=circulant", "code=qod",
                                        "code=clifford", "code=pciod",     "relays=8",
                                        "scheme=lee"};
    static const char *const mods[] = {"bpsk", "qpsk", "8psk", "16qam", "64qam"};
    static char keys[100];
    for (size_t i = 0; i < 10 * DSTC_COUNT(codes); i++) {
        snprintf(keys, sizeof keys, "%s mod=%s detector=%s", codes[i / 10], mods[i / 2 % 5],
                 i % 2 ? "training" : "differential");
        dstc_profile *profile = test_profile("paper", keys);
        dstc_settings settings;
        bool valid = dstc_profile_resolve(profile, &settings, NULL);
        dstc_profile_destroy(profile);
        if (valid && index-- == 0)
            return keys;
    }
    return NULL;
}

/* Groups are orthogonal, so a difference in several has at least the determinant of each. */
START_TEST(every_signal_set_has_full_diversity)
{
    size_t index = 0;
    for (const char *keys; (keys = nth_code(index)); index++) {
        const dstc_code *code = code_of(keys);
        for (size_t g = 0; g < code->groups; g++)
            for (size_t h = 0; h < g; h++) {
                matrix a = {0}, b = {0};
                add_point(&a, code->relayed, &code->group[g], 1, 1);
                add_point(&b, code->relayed, &code->group[h], code->group[h].size - 1, 1);
                matrix cross = gram(&a, &b);
                for (size_t i = 0; i < SLOTS * SLOTS; i++)
                    ck_assert_double_lt(
                        cabs(cross.at[i / SLOTS][i % SLOTS] + conj(cross.at[i % SLOTS][i / SLOTS])),
                        1e-6);
            }
        if (strstr(keys, "lee") && !strstr(keys, "bpsk"))
            continue; /* a complex difference can cancel in one half */
        double distance = pow(least_determinant(code), 1.0 / code->channel_uses);
        ck_assert_msg(distance > 0.02, "%s: %g", keys, distance);
    }
    ck_assert_uint_ge(index, 40);
}

START_TEST(the_published_sets_are_reproduced)
{
    ck_assert_double_eq_tol(least_determinant(code_of("code=circulant")), 1, 1e-5);

    const dstc_group *group = code_of("code=clifford mod=qpsk")->group;
    const double axes[] = {1 / sqrt(3), 0, -1 / sqrt(3), 0, 0, sqrt(5. / 3), 0, -sqrt(5. / 3)};
    for (size_t i = 0; i < 8; i++)
        ck_assert_double_eq_tol(2 * group->points[i], axes[i], 1e-6);

    /* QPSK turned by 166.7078 degrees, with the two symbols' order free. */
    group = code_of("code=clifford mod=qpsk detector=coherent")->group;
    for (size_t p = 0; p < 4; p++) {
        double degrees = atan2f(group->points[2 * p], group->points[2 * p + 1]) * 180 / M_PI;
        ck_assert_double_eq_tol(remainder(degrees - 45 - 166.7078, 90), 0, 1e-3);
    }
}

START_TEST(differential_codewords_are_scaled_unitary)
{
    const char *keys;
    for (size_t index = 0; (keys = nth_code(index)); index++) {
        const dstc_code *code = code_of(keys);
        for (size_t trial = 0; strstr(keys, "differential") && trial < 20; trial++) {
            matrix word = {0};
            for (size_t g = 0; g < code->groups; g++)
                add_point(&word, code->sent, &code->group[g], test_uniform() * code->group[g].size,
                          1);
            matrix square = gram(&word, &word);
            for (size_t i = 0; i < code->channel_uses; i++)
                for (size_t j = 0; j < code->channel_uses; j++)
                    ck_assert_double_lt(cabs(square.at[i][j] - (i == j) * square.at[0][0]), 1e-5);
        }
    }
}

static float *random_block(size_t slots, size_t width)
{
    float *block = DSTC_NEW(pool, float, (2 * slots * width));
    for (size_t i = 0; i < 2 * slots * width; i++)
        block[i] = crealf(test_noise());
    return block;
}

static double squared_distance(const matrix *word, const float *received, const float *reference,
                               size_t slots, size_t width, size_t n)
{
    double sum = 0;
    for (size_t i = 0; i < slots; i++) {
        double complex error = dstc_symbol_get(received + 2 * i * width, width, n);
        for (size_t j = 0; j < slots; j++)
            error -= word->at[i][j] * dstc_symbol_get(reference + 2 * j * width, width, n);
        sum += creal(error * conj(error));
    }
    return sum;
}

/* Against every codeword in turn, with a direct and a relayed branch of unequal noise. */
static void compare_with_exhaustive_search(const dstc_code *code, size_t carriers, size_t n)
{
    const size_t width = dstc_row_width(carriers), bits = dstc_code_block_bits(code, 1);
    float *blocks[4], *soft = DSTC_NEW(pool, float, (bits * carriers));
    for (size_t i = 0; i < 4; i++)
        blocks[i] = random_block(code->channel_uses, width);
    dstc_detector *detector = dstc_detector_create(pool, code, carriers);
    float *features = DSTC_NEW(pool, float, (dstc_detector_rows(detector) + 1) * width);
    dstc_detector_correlate(detector, false, blocks[0], blocks[1], 1, false, features, NULL);
    dstc_detector_correlate(detector, true, blocks[2], blocks[3], 0.3F, true, features, NULL);
    dstc_detector_search(detector, features, false, false, soft);

    double nearest[16][2];
    for (size_t bit = 0; bit < bits; bit++)
        nearest[bit][0] = nearest[bit][1] = INFINITY;
    for (size_t label = 0; label < 1U << bits; label++) {
        matrix sent = {0}, relayed = {0};
        for (size_t g = 0, rest = label; g < code->groups; rest /= code->group[g++].size) {
            add_point(&sent, code->sent, &code->group[g], rest % code->group[g].size, 1);
            add_point(&relayed, code->relayed, &code->group[g], rest % code->group[g].size, 1);
        }
        double distance =
            squared_distance(&sent, blocks[0], blocks[1], code->channel_uses, width, n) +
            0.3 * squared_distance(&relayed, blocks[2], blocks[3], code->channel_uses, width, n);
        for (size_t bit = 0; bit < bits; bit++)
            nearest[bit][label >> bit & 1] = fmin(nearest[bit][label >> bit & 1], distance);
    }
    for (size_t bit = 0; bit < bits; bit++)
        ck_assert_double_eq_tol(soft[bit * carriers + n], (nearest[bit][1] - nearest[bit][0]) / 2,
                                1e-4);
}

START_TEST(group_detection_equals_exhaustive_maximum_likelihood)
{
    static const char *const sets[] = {"portable", "avx2", "avx512"};
    static const size_t widths[] = {3, 21, 70};
    const char *keys;
    for (size_t index = 0; (keys = nth_code(index)); index++) {
        const dstc_code *code = code_of(keys);
        const size_t bits = dstc_code_block_bits(code, 1);
        if (dstc_code_sharing(code) != 1 || bits > 16)
            continue;
        for (size_t isa = 0; isa < DSTC_COUNT(sets); isa++) {
            if (isa > dstc_isa_best() || (bits > 12 && isa != dstc_isa_best()))
                continue;
            setenv("DSTC_KERNELS", sets[isa], 1);
            size_t carriers = widths[(index + isa) % 3];
            compare_with_exhaustive_search(code, carriers, carriers - 1);
        }
    }
    unsetenv("DSTC_KERNELS");
}

/* Writes to `out` the rows that both kinds of kernel give for two branches, and returns their
 * count of floats. */
static size_t detect_and_project(const dstc_code *code, size_t carriers, float *out)
{
    const size_t width = dstc_row_width(carriers);
    dstc_detector *detector = dstc_detector_create(pool, code, carriers);
    dstc_codewords *words = dstc_codewords_create(pool, code, carriers);
    float *energy = out + dstc_detector_rows(detector) * width, *projected = energy + width;
    float *errors = projected + 4 * width, *applied = errors + width, *total = applied + 4 * width;
    test_seed(1);
    dstc_codewords_assume(words, random_block(2, width));
    for (size_t branch = 0; branch < 2; branch++) {
        const float *received = random_block(2, width), *reference = random_block(2, width);
        dstc_detector_correlate(detector, branch, received, reference, 0.3F, branch, out, energy);
        dstc_codewords_apply(words, branch, reference, 0.7F, applied);
        total[branch] =
            dstc_codewords_back_project(words, branch, received, reference, projected, 2, errors) /
            (float)width;
    }
    return (size_t)(total + 2 - out);
}

START_TEST(alamoutis_own_kernels_equal_the_general_ones)
{
    static const char *const keys[] = {"mod=qpsk", "mod=8psk", "mod=16qam",
                                       "mod=64qam detector=training"};
    static const char *const sets[] = {"portable", "avx2", "avx512"};
    enum { CARRIERS = 21, ROOM = 16 * 32 };
    const dstc_code *special = code_of(keys[_i]);
    ck_assert(special->is_alamouti);
    dstc_code general = *special;
    general.is_alamouti = false;
    for (size_t isa = 0; isa <= dstc_isa_best(); isa++) {
        setenv("DSTC_KERNELS", sets[isa % DSTC_COUNT(sets)], 1);
        float *ours = DSTC_NEW(pool, float, ROOM), *expected = DSTC_NEW(pool, float, ROOM);
        const size_t count = detect_and_project(special, CARRIERS, ours);
        ck_assert_uint_eq(detect_and_project(&general, CARRIERS, expected), count);
        for (size_t i = 0; i < count; i++)
            ck_assert_float_eq_tol(ours[i], expected[i], 1e-4F);
    }
    unsetenv("DSTC_KERNELS");
}

START_TEST(six_codewords_carry_five_bits_in_two)
{
    const dstc_code *code = code_of("code=circulant");
    ck_assert_uint_eq(dstc_code_block_bits(code, 64), 160);
    unsigned uses[6] = {0};
    bool seen[6][6] = {0};
    for (unsigned label = 0; label < 32; label++) {
        unsigned first = dstc_group_point(code->group, 2, 5, label, 0);
        unsigned second = dstc_group_point(code->group, 2, 5, label, 1);
        ck_assert(!seen[first][second]);
        seen[first][second] = true;
        uses[first]++;
        uses[second]++;
    }
    for (size_t word = 0; word < 6; word++)
        ck_assert_uint_ge(uses[word], 9);
}

START_TEST(codeword_errors_are_counted_once_each)
{
    dstc_codewords *words = dstc_codewords_create(pool, code_of("mod=qpsk"), 4);
    const uint8_t bits[16] = {0};
    float soft[16] = {0};
    soft[1] = soft[5] = soft[14] = -1; /* carrier 1 twice, and carrier 2 */
    ck_assert_uint_eq(dstc_codewords_errors(words, bits, soft), 2);
}

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, start, finish);
    tcase_add_test(tests, every_signal_set_has_full_diversity);
    tcase_add_test(tests, the_published_sets_are_reproduced);
    tcase_add_test(tests, differential_codewords_are_scaled_unitary);
    tcase_add_test(tests, group_detection_equals_exhaustive_maximum_likelihood);
    tcase_add_loop_test(tests, alamoutis_own_kernels_equal_the_general_ones, 0, 4);
    tcase_add_test(tests, six_codewords_carry_five_bits_in_two);
    tcase_add_test(tests, codeword_errors_are_counted_once_each);
}
