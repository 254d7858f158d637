/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "profile/custom_code.h"

#include <assert.h>
#include <stdio.h>

#include "dstc/code.h"
#include "profile/codefile.h"
#include "profile/matrices.h"
#include "text/text.h"

static_assert((int)DSTC_MAX_BLOCK == (int)DSTC_MAX_CHANNEL_USES, "dstc_relay_code holds any block");

static void replace(dstc_profile *profile, dstc_custom_code *code, char *text, const char *path)
{
    free(profile->code);
    free(profile->code_text);
    profile->given.values.custom = profile->code = code;
    profile->given.values.custom_hash = code ? dstc_code_hash(code) : 0;
    profile->given.set[KEY(custom)] = code;
    profile->code_text = text;
    snprintf(profile->code_path, sizeof profile->code_path, "%s", path);
}

/* Takes over `text`, whatever the outcome. */
static bool adopt(dstc_profile *profile, char *text, const char *origin, const char *path,
                  dstc_error *error)
{
    dstc_custom_code *code = dstc_code_parse(text, origin, error);
    if (code)
        replace(profile, code, text, path);
    else
        free(text);
    return code;
}

bool dstc_profile_read_code(dstc_profile *profile, const char *path, dstc_error *error)
{
    if (!*path) {
        replace(profile, NULL, NULL, "");
        return true;
    }
    char *text = dstc_text_read(path, "code file", DSTC_CODE_TEXT_LIMIT, error);
    return text && adopt(profile, text, path, path, error);
}

bool dstc_profile_set_code_text(dstc_profile *profile, const char *text, dstc_error *error)
{
    if (!text || strlen(text) > DSTC_CODE_TEXT_LIMIT)
        return dstc_fail(error, "a code's text must be a string of at most %d bytes",
                         DSTC_CODE_TEXT_LIMIT);
    char *copy = strdup(text);
    return copy ? adopt(profile, copy, "code", "", error)
                : dstc_fail_system(error, "out of memory");
}

static bool are_entries(const dstc_cf32 *entries, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!(cabsf(entries[i]) < 1e9F))
            return false;
    return true;
}

static bool check_arrays(const dstc_code_arrays *code, dstc_error *error)
{
    if (!code || !code->matrices || !code->conjugates || !code->words)
        return dstc_fail(error, "a code needs its matrices, conjugates and words: one is NULL");
    if (code->channel_uses < 1 || code->channel_uses > DSTC_MAX_CHANNEL_USES)
        return dstc_fail(error, "the matrices have %u rows: use 1 to %d", code->channel_uses,
                         DSTC_MAX_CHANNEL_USES);
    if (code->relays < 1 || code->relays > DSTC_MAX_COLUMNS)
        return dstc_fail(error, "the code has %u relays: use 1 to %d", code->relays,
                         DSTC_MAX_COLUMNS);
    if (code->codewords < 2 || code->codewords > DSTC_MAX_CODEWORDS)
        return dstc_fail(error, "the code has %u codeword(s): use 2 to %d", code->codewords,
                         DSTC_MAX_CODEWORDS);
    const size_t entries = (size_t)code->channel_uses * code->channel_uses;
    return (are_entries(code->matrices, code->relays * entries) &&
            are_entries(code->words, code->codewords * entries) &&
            (!code->reference || are_entries(code->reference, code->channel_uses))) ||
           dstc_fail(error, "an entry of the code is not a finite number under 1e9");
}

static void write_matrix(FILE *out, const char *heading, const dstc_cf32 *entries, size_t rows,
                         size_t columns)
{
    enum { DIGITS = 9 }; /* that hold any float */
    fputs(heading, out);
    for (size_t i = 0; i < rows * columns; i++)
        fprintf(out, "%s %s%c%sj", i % columns ? "" : "\n",
                dstc_spell_rounded(crealf(entries[i]), DIGITS).text,
                cimagf(entries[i]) < 0 ? '-' : '+',
                dstc_spell_rounded(fabsf(cimagf(entries[i])), DIGITS).text);
    fputc('\n', out);
}

bool dstc_profile_set_code(dstc_profile *profile, const dstc_code_arrays *code, dstc_error *error)
{
    if (!check_arrays(code, error))
        return false;
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    if (!out)
        return dstc_fail_system(error, "out of memory");
    const size_t size = code->channel_uses;
    for (size_t i = 0; i < code->relays; i++)
        write_matrix(out, code->conjugates[i] ? "relay conjugate" : "relay",
                     code->matrices + i * size * size, size, size);
    for (size_t i = 0; i < code->codewords; i++)
        write_matrix(out, "codeword", code->words + i * size * size, size, size);
    if (code->reference)
        write_matrix(out, "reference", code->reference, 1, size);
    const bool written = !ferror(out);
    if (fclose(out) == 0 && written)
        return adopt(profile, text, NULL, "", error);
    free(text);
    return dstc_fail_system(error, "out of memory");
}

const char *dstc_profile_code_text(const dstc_profile *profile)
{
    return profile ? profile->code_text : NULL;
}
