/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "lab/validation.h"

#include <inttypes.h>
#include <sys/stat.h>

#include "lab/files.h"
#include "lab/hash.h"
#include "lab/program.h"
#include "settings/settings.h"
#include "text/text.h"

enum { MAX_WARNINGS = 16, SHOWN_SIZE = 64 };

/* The values that one key takes, point after point. */
typedef struct {
    char first[SHOWN_SIZE];
    bool plain; /* `first` says it all */
    uint64_t hash, first_hash;
} key_history;

typedef struct {
    const options *given;
    key_history key[MAX_KEYS];
    uint64_t warning[MAX_WARNINGS];
    size_t warnings;
    run_summary *summary;
} findings;

static void warn_once(findings *found, const char *text, FILE *out)
{
    uint64_t hash = hash_bytes(HASH_START, text, strlen(text));
    size_t place = 0;
    while (place < found->warnings && found->warning[place] != hash)
        place++;
    if (place == found->warnings && place < MAX_WARNINGS) {
        found->warning[found->warnings++] = hash;
        fprintf(out, "%s: warning: %s\n", found->given->program->name, text);
    }
}

static void warn(findings *found, const dstc_profile *profile, size_t point, FILE *out)
{
    char text[sizeof(dstc_error)];
    for (unsigned index = 0; dstc_profile_warning(profile, index, text, sizeof text); index++)
        warn_once(found, text, out);
    if (sweep_overrides_direct(&found->given->points, point))
        warn_once(found, "a point with relays = 0 uses the direct link, in spite of direct = off",
                  out);
}

static bool note_input(run_summary *summary, const char *path, dstc_error *error)
{
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return true;
    /* The "./" keeps a file named "-" from being taken for stdout. */
    path = strcmp(path, "-") ? path : "./-";
    for (size_t i = 0; i < summary->inputs; i++)
        if (!strcmp(summary->input[i], path))
            return true;
    char **longer =
        (char **)realloc((void *)summary->input, (summary->inputs + 1) * sizeof *longer);
    if (longer)
        summary->input = longer;
    if (!longer || !(longer[summary->inputs] = strdup(path)))
        return dstc_fail_system(error, "out of memory");
    summary->inputs++;
    return true;
}

/* A file may change under its name, so a key that names one is known by the file's content. */
static void note_content(key_history *history, const dstc_settings *settings, const char *key)
{
    const uint64_t before = history->hash;
    if (!strcmp(key, "code-file") && settings->custom_hash)
        history->hash = hash_bytes(before, &settings->custom_hash, sizeof settings->custom_hash);
    if (!strcmp(key, "channel-file") && settings->channel_hash)
        history->hash = hash_bytes(before, &settings->channel_hash, sizeof settings->channel_hash);
    history->plain &= history->hash == before;
}

static bool note_point(findings *found, const dstc_profile *profile, size_t point,
                       dstc_error *error)
{
    dstc_settings settings;
    if (!found->given->program->check_point(found->given, profile, error) ||
        !dstc_profile_resolve(profile, &settings, error))
        return false;
    char value[DSTC_VALUE_SIZE];
    for (unsigned key = 0; dstc_key_info(key, DSTC_KEY_NAME); key++) {
        if (!dstc_profile_get(profile, dstc_key_info(key, DSTC_KEY_NAME), value, sizeof value,
                              error))
            return false;
        key_history *history = &found->key[key];
        const uint64_t hash = hash_bytes(HASH_START, value, strlen(value));
        if (!point) {
            *history = (key_history){.plain = true, .hash = HASH_START, .first_hash = hash};
            memcpy(history->first, value, DSTC_MIN(strcspn(value, "\n"), SHOWN_SIZE - 1));
        }
        found->summary->key[key].differs |= hash != history->first_hash;
        found->summary->key[key].width =
            DSTC_MAX(found->summary->key[key].width, (int)strlen(value));
        history->plain &= !strcmp(history->first, value);
        history->hash = hash_bytes(history->hash, value, strlen(value) + 1);
        note_content(history, &settings, dstc_key_info(key, DSTC_KEY_NAME));
        if (!strcmp(dstc_key_info(key, DSTC_KEY_TYPE), "path") &&
            !note_input(found->summary, value, error))
            return false;
    }
    return true;
}

static char *describe(const options *given, const findings *found, const char *kernels)
{
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    if (!out)
        return NULL;
    fprintf(out, "kernels = %s\nseed = %" PRIu64 "\n", kernels, given->seed);
    given->program->describe(given, out);
    fprintf(out, "points = %zu\n", sweep_size(&given->points));
    for (unsigned key = 0; dstc_key_info(key, DSTC_KEY_NAME); key++) {
        if (given->points.absent[key])
            continue;
        fprintf(out, "%s = %s", dstc_key_info(key, DSTC_KEY_NAME), found->key[key].first);
        if (!found->key[key].plain)
            fprintf(out, "... (hash %016" PRIx64 ")", found->key[key].hash);
        fputc('\n', out);
    }
    fclose(out);
    return text;
}

bool validate_run(run_summary *summary, const options *given, FILE *warnings, dstc_error *error)
{
    *summary = (run_summary){0};
    const char *kernels = dstc_kernels(error);
    if (!kernels || !note_input(summary, given->profile, error))
        return false;
    findings found = {.given = given, .summary = summary};
    for (size_t point = 0; point < sweep_size(&given->points); point++) {
        dstc_profile *profile = sweep_profile(&given->points, point, error);
        if (!profile)
            return false;
        bool valid = note_point(&found, profile, point, error);
        if (valid && warnings)
            warn(&found, profile, point, warnings);
        dstc_profile_destroy(profile);
        if (!valid) {
            char label[LABEL_SIZE];
            sweep_label(&given->points, point, label, sizeof label);
            if (label[0] && error->kind == DSTC_ERROR_USAGE)
                dstc_fail(error, "at %s: %s", label, error->message);
            return false;
        }
    }
    summary->settings = describe(given, &found, kernels);
    return summary->settings || dstc_fail_system(error, "out of memory");
}

void run_summary_free(run_summary *summary)
{
    for (size_t i = 0; i < summary->inputs; i++)
        free(summary->input[i]);
    free((void *)summary->input);
    free(summary->settings);
}

bool protect_inputs(const run_summary *summary, const char *output, dstc_error *error)
{
    for (size_t i = 0; i < summary->inputs; i++)
        if (is_same_file(output, summary->input[i]))
            return dstc_fail(error, "the output %.400s is the input %.400s: choose another name",
                             strcmp(output, "-") ? output : "on stdout", summary->input[i]);
    return true;
}
