/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "support.h"

#include <stdio.h>
#include <unistd.h>

#include "random_profile.h"
#include "text/text.h"

static char folder[32], profile_path[64], code_path[64];

static void make_folder(void)
{
    snprintf(folder, sizeof folder, "/tmp/dstc-XXXXXX");
    ck_assert_ptr_nonnull(mkdtemp(folder));
    snprintf(profile_path, sizeof profile_path, "%s/a.profile", folder);
    snprintf(code_path, sizeof code_path, "%s/a #1.code", folder);
}

static void remove_folder(void)
{
    unlink(profile_path);
    unlink(code_path);
    rmdir(folder);
}

static void write_bytes(const char *path, const char *bytes, size_t size)
{
    FILE *file = fopen(path, "wb");
    ck_assert(file && fwrite(bytes, 1, size, file) == size && fclose(file) == 0);
}

static void write_text(const char *path, const char *text)
{
    write_bytes(path, text, strlen(text));
}

static void assert_file_means(const char *base, const char *keys)
{
    dstc_profile *read = test_profile(profile_path, ""), *expected = test_profile(base, keys);
    ck_assert(test_same_settings(read, expected));
    dstc_profile_destroy(read);
    dstc_profile_destroy(expected);
}

static const char *const spellings[] = {
    "preset = paper\nmax-delay = 3\nrate = 2.5M\npdp = 0/-3\n",
    "\uFEFFpreset=paper\r\nmax-delay=3\r\nrate=2500000\r\npdp=0 -3",
    "PDP: 0 / -3\rMax_Delay: 3.0\rRATE: 2.5e6\rPreset: PAPER\r",
    "# J\xFCrgen's\n\n\tformat = 1 \n preset = 'paper' # base\n; x\n\"max delay\" = \" 3 \"\n"
    "rate = 2500 k ; fast\npdp = 0/-3\nmax-delay = 3\n",
    "preset\u00A0=\u00A0\u201Cpaper\u201D\nmax\u2013delay = 3\nrate = 2.5M\npdp = 0/\u22123\n",
};

START_TEST(spellings_mean_the_same)
{
    write_text(profile_path, spellings[_i]);
    assert_file_means("paper", "max-delay=3 rate=2500000 pdp=0/-3");
}

START_TEST(wide_encodings_mean_the_same)
{
    const struct {
        size_t width;
        bool big_endian, marked;
    } forms[] = {{2, 0, 1}, {2, 1, 1}, {2, 0, 0}, {2, 1, 0}, {4, 0, 1}, {4, 1, 1}};
    const uint_least16_t text[] = u"\uFEFFrelays = 3 # \u03C4\r\nsnr = \u22124\r\n";
    for (size_t f = 0; f < DSTC_COUNT(forms); f++) {
        char bytes[4 * DSTC_COUNT(text)];
        size_t size = 0, width = forms[f].width;
        for (size_t i = !forms[f].marked; text[i]; i++)
            for (size_t k = 0; k < width; k++)
                bytes[size++] = (char)(text[i] >> 8 * (forms[f].big_endian ? width - 1 - k : k));
        write_bytes(profile_path, bytes, size);
        assert_file_means("radio", "relays=3 snr=-4");
        write_bytes(profile_path, bytes, size - 1);
        ck_assert_ptr_null(dstc_profile_create(profile_path, NULL));
    }
}

static const char *const bad_profiles[][2] = {
    {"# x\r\n\r\nrelys = 2\r\n", "a.profile:3: unknown key 'relys': did you mean relays?"},
    {"", "a.profile has no settings"},
    {"\033[32mrelays = 2", "not plain text"},
    {"prest = paper", ":1: unknown key 'prest': did you mean preset?"},
    {"preset = slow", ":1: preset cannot be 'slow'"},
    {"relays 2", ":1: 'relays 2' is not of the form key = value"},
    {"relays = 2\nRelays = 3", ":2: Relays has another value on line 1"},
    {"relays =", ":1: relays: '' is not a number"},
    {"snr = 10,20", ":1: snr: the comma"},
    {"format = 2", ":1: format '2' is unknown"},
    {"\ncode-file = none.code", ":2: cannot read the code file /tmp/dstc-"},
};

START_TEST(a_bad_profile_file_gets_its_line_and_cause)
{
    dstc_error error = {0};
    write_text(profile_path, bad_profiles[_i][0]);
    ck_assert_ptr_null(dstc_profile_create(profile_path, &error));
    assert_contains(error.message, bad_profiles[_i][1]);
}

START_TEST(what_is_no_text_file_is_refused)
{
    write_bytes(profile_path, "\177ELF\0\0\0", 7);
    const char *const cases[][2] = {{profile_path, "not plain text"},
                                    {"/dev/zero", "the limit is 1048576 bytes"},
                                    {folder, "directory"},
                                    {"papr", "paper, radio, compact, robust, fast and link"}};
    for (size_t i = 0; i < DSTC_COUNT(cases); i++) {
        dstc_error error = {0};
        ck_assert_ptr_null(dstc_profile_create(cases[i][0], &error));
        assert_contains(error.message, cases[i][1]);
    }
}

START_TEST(flags_override_a_file)
{
    write_text(profile_path, "blocks = 8\nrelays = 3\nfec = rep2\n");
    dstc_profile *read = test_profile(profile_path, "payload=40 relays=4");
    dstc_profile *expected = test_profile("radio", "payload=40 relays=4 fec=rep2");
    ck_assert(test_same_settings(read, expected));
    dstc_profile_destroy(read);
    dstc_profile_destroy(expected);
}

#define RELAYS "relay\n1 0\n0 1\nrelay conjugate\n0 -1\n1 0\n"
#define IDENTITY "codeword\n1 0\n0 1\n"

START_TEST(a_code_file_gives_its_matrices)
{
    write_text(code_path, "FORMAT: 1\n" RELAYS "Reference\n3, 4i\n"
                          "codeword scale 1/sqrt(2)\n1 j # a comment\n+J 1\n"
                          "codeword\n0.5+0.5j -.5-j/2\n1/2-5e-1*j 0.5-0.5j\n"
                          "codeword\n0.707 -0.707\n0.707 0.707\n");
    write_text(profile_path, "code-file = \"a #1.code\"\n");
    dstc_profile *original = test_profile(profile_path, "");
    dstc_profile *profile = dstc_profile_copy(original, NULL);
    dstc_profile_destroy(original);
    dstc_settings settings;
    ck_assert(dstc_profile_resolve(profile, &settings, NULL));
    const dstc_custom_code *code = settings.custom;
    ck_assert(settings.code == DSTC_CUSTOM && settings.relays == 2 && settings.custom_hash);
    ck_assert(code->channel_uses == 2 && code->codewords == 3);
    ck_assert(!code->conjugates[0] && code->conjugates[1] && code->relay[1].at[0][1] == -1);
    const float root = (float)M_SQRT1_2;
    const dstc_cf32 reference[] = {0.6F, 0.8F * I};
    const dstc_cf32 rows[][2] = {{root, root * I}, {0.5 + 0.5 * I, -0.5 - 0.5 * I}, {root, -root}};
    ck_assert_double_lt(test_distance(code->reference, reference, 2), 2e-7);
    for (size_t i = 0; i < DSTC_COUNT(rows); i++)
        ck_assert_double_lt(test_distance(code->codeword[i].at[0], rows[i], 2), 2e-7);

    dstc_error error;
    ck_assert(dstc_profile_set(profile, "code", "qod", NULL));
    ck_assert(!dstc_profile_resolve(profile, &settings, &error));
    assert_contains(error.message, "use code = custom");
    dstc_profile_destroy(profile);
}

static const char *const bad_codes[][2] = {
    {"", ":1: the file ends without a relay"},
    {"format = 2\n", ":1: format '2' is unknown"},
    {"1 0\n", ":1: a row needs a heading"},
    {"realy\n", ":1: unknown heading 'realy': did you mean relay?"},
    {"relay transposed\n", ":1: 'transposed' cannot follow relay"},
    {"relay scale\n", ":1: scale needs a number"},
    {"relay\n1 x\n", ":2: 'x' is not an entry"},
    {"relay\n1 1/0\n", ":2: '1/0' is not an entry"},
    {"relay\n1 sqrt(-1)\n", ":2: 'sqrt(-1)' is not an entry"},
    {"relay\n1 0 0 0 0 0 0 0 0 0\n", ":2: this row is too long"},
    {"relay\n1 0\n0 1 0\n", ":3: this row has 3 entries, but the first has 2"},
    {"relay\n1 0\nrelay\n", ":1: this relay has 1 of its 2 rows"},
    {"relay\n1 0\n0 1\n1 0\n", ":4: the relay on line 1 already has"},
    {"relay\n1 0\n1 0\n", ":1: this relay is not unitary"},
    {RELAYS IDENTITY, ":9: the file ends with 1 codeword"},
    {RELAYS IDENTITY "codeword\n1 -1\n1 1\n", ":10: this codeword is not unitary"},
    {RELAYS IDENTITY "codeword\n1 0\n0 -1\n", ":10: this codeword does not commute with relay 2"},
    {RELAYS IDENTITY "codeword\nj 0\n0 j\n", ":10: this codeword does not commute with relay 2"},
    {RELAYS IDENTITY IDENTITY, ":10: this codeword sends the same block as the one on line 7"},
    {"relay\n1\nreference\n0\ncodeword\n1\ncodeword\n-1", ":3: the reference is zero"},
    {"reference\n1\nreference\n1\n", ":3: there is another reference on line 1"},
};

static void assert_code_is_refused(const char *text, const char *cause)
{
    dstc_error error = {0};
    dstc_profile *profile = test_profile(NULL, "");
    write_text(code_path, text);
    ck_assert(!dstc_profile_set(profile, "code-file", code_path, &error));
    assert_contains(error.message, code_path);
    assert_contains(error.message, cause);
    dstc_profile_destroy(profile);
}

START_TEST(a_bad_code_file_gets_its_line_and_cause)
{
    assert_code_is_refused(bad_codes[_i][0], bad_codes[_i][1]);
}

START_TEST(a_code_file_has_limits)
{
    const struct {
        unsigned relays, codewords;
        const char *cause;
    } cases[] = {{9, 2, "the limit is 8"}, {1, 257, "the limit is 256"}, {1, 33, "power of two"}};
    for (size_t i = 0; i < DSTC_COUNT(cases); i++) {
        char text[4096] = "";
        for (unsigned k = 0; k < cases[i].relays + cases[i].codewords; k++)
            dstc_text_append(text, sizeof text, "%s\n1\n",
                             k < cases[i].relays ? "relay" : "codeword");
        assert_code_is_refused(text, cases[i].cause);
    }
}

START_TEST(the_shipped_files_are_valid)
{
    dstc_settings settings;
    dstc_profile *profile =
        test_profile(PROJECT_ROOT "/examples/profiles/uneven-links.profile", "");
    ck_assert(dstc_profile_resolve(profile, &settings, NULL));
    ck_assert(settings.relays == 3 && settings.taps == 4 && settings.delays.value[1] == 1.5);
    dstc_profile_destroy(profile);

    profile = test_profile(PROJECT_ROOT "/examples/profiles/bench.profile", "");
    ck_assert(dstc_profile_resolve_radio(profile, &settings, NULL) && settings.freq == 2.45e9);
    const char *const codes[] = {PROJECT_ROOT "/examples/codes/alamouti-bpsk.code",
                                 PROJECT_ROOT "/examples/codes/real-4x4.code"};
    for (unsigned i = 0; i < DSTC_COUNT(codes); i++) {
        ck_assert(dstc_profile_set(profile, "code-file", codes[i], NULL));
        ck_assert(dstc_profile_resolve(profile, &settings, NULL));
        ck_assert_uint_eq(settings.custom->columns, i ? 4 : 2);
        ck_assert_uint_eq(settings.custom->codewords, i ? 16 : 4);
    }
    dstc_profile_destroy(profile);
}

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, make_folder, remove_folder);
    tcase_add_loop_test(tests, spellings_mean_the_same, 0, DSTC_COUNT(spellings));
    tcase_add_test(tests, wide_encodings_mean_the_same);
    tcase_add_loop_test(tests, a_bad_profile_file_gets_its_line_and_cause, 0,
                        DSTC_COUNT(bad_profiles));
    tcase_add_test(tests, what_is_no_text_file_is_refused);
    tcase_add_test(tests, flags_override_a_file);
    tcase_add_test(tests, a_code_file_gives_its_matrices);
    tcase_add_loop_test(tests, a_bad_code_file_gets_its_line_and_cause, 0, DSTC_COUNT(bad_codes));
    tcase_add_test(tests, a_code_file_has_limits);
    tcase_add_test(tests, the_shipped_files_are_valid);
}
