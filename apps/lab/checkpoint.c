/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "lab/checkpoint.h"

#include <errno.h>
#include <inttypes.h>

#include "dstc/profile.h"
#include "lab/files.h"
#include "lab/hash.h"

enum { FORMAT = 1, MAX_SIZE = 1 << 15 };

static const char title[] = " checkpoint, format "; /* after the program's name */

static const checkpoint_field progress_fields[] = {
    {"rows", offsetof(checkpoint, rows), FIELD_COUNT},
    {"csv-bytes", offsetof(checkpoint, csv.bytes), FIELD_COUNT},
    {"csv-hash", offsetof(checkpoint, csv.hash), FIELD_COUNT},
    {0}};

static char *write_fields(char *end, const checkpoint_field *field, const void *values)
{
    for (; field->name; field++) {
        const void *value = (const char *)values + field->offset;
        if (field->type <= FIELD_NEW_COUNT)
            end += sprintf(end, "%s = %" PRIu64 "\n", field->name, *(const uint64_t *)value);
        else if (field->type == FIELD_REAL)
            end += sprintf(end, "%s = %.17g\n", field->name, *(const double *)value);
        else
            end += sprintf(end, "%s = %s\n", field->name, (const char *)value);
    }
    return end;
}

/* A key has at most 64 characters shown, so the text cannot outgrow MAX_SIZE. */
static size_t compose(char *text, const checkpoint *state, const char *settings)
{
    char *end = text + sprintf(text, "%s%s%d\n%s", state->program, title, FORMAT, settings);
    end = write_fields(end, progress_fields, state);
    end = write_fields(end, state->fields, state->measured);
    end += sprintf(end, "hash = %" PRIu64 "\n", hash_bytes(HASH_START, text, (size_t)(end - text)));
    return (size_t)(end - text);
}

bool checkpoint_write(const char *path, const checkpoint *state, const char *settings,
                      dstc_error *error)
{
    char text[MAX_SIZE];
    return file_replace(path, text, compose(text, state, settings), error);
}

static const char *next_line(const char *line)
{
    line += strcspn(line, "\n");
    return *line ? line + 1 : line;
}

static int length_of(const char *line)
{
    return (int)strcspn(line, "\n");
}

/* The line of `text` with the same name as `wanted`, a line or a bare name; NULL if there is none.
 */
static const char *find_line(const char *text, const char *wanted)
{
    size_t length = strcspn(wanted, " \n");
    for (const char *line = text; *line; line = next_line(line))
        if (!strncmp(line, wanted, length) && !strncmp(line + length, " = ", 3))
            return line;
    return NULL;
}

static const char *value_of(const char *line)
{
    return strchr(line, '=') + 1;
}

/* Checks the hash, and cuts `text` before its line. */
static bool unseal(char *text)
{
    const char *last = find_line(text, "hash");
    if (!last ||
        strtoull(value_of(last), NULL, 10) != hash_bytes(HASH_START, text, (size_t)(last - text)))
        return false;
    text[last - text] = '\0';
    return true;
}

static bool refuse_damaged(const char *path, dstc_error *error)
{
    return dstc_fail(error, "%s is damaged: start again with --overwrite or another --csv", path);
}

/* `text` has room for MAX_SIZE bytes. */
static bool load(const char *path, const char *program, char *text, dstc_error *error)
{
    FILE *file = fopen(path, "rb");
    if (!file)
        return dstc_fail(error, "cannot resume without %s: %s", path, strerror(errno));
    size_t length = fread(text, 1, MAX_SIZE - 1, file);
    text[length] = '\0';
    fclose(file);

    const char *after_name = text + strcspn(text, " ");
    if (strncmp(after_name, title, strlen(title)) != 0)
        return refuse_damaged(path, error);
    const int name_length = (int)DSTC_MIN(after_name - text, 40);
    if (strlen(program) != (size_t)name_length || strncmp(text, program, strlen(program)) != 0)
        return dstc_fail(error, "%s belongs to a run of %.*s: give another --csv", path,
                         name_length, text);
    long format = strtol(after_name + strlen(title), NULL, 10);
    if (format != FORMAT)
        return dstc_fail(error,
                         "%s has format %ld and this %s reads %d: resume with the version that "
                         "began the run",
                         path, format, program, FORMAT);
    return unseal(text) || refuse_damaged(path, error);
}

void checkpoint_find_absent(const char *path, const char *program, bool *absent)
{
    char text[MAX_SIZE] = {0};
    if (!load(path, program, text, NULL))
        return;
    for (unsigned key = 0; dstc_key_info(key, DSTC_KEY_NAME); key++)
        absent[key] = dstc_key_info(key, DSTC_KEY_ABSENT) &&
                      !find_line(text, dstc_key_info(key, DSTC_KEY_NAME));
}

static bool may_be_absent(const checkpoint_field *field, const char *line)
{
    while (field->name && find_line(line, field->name) != line)
        field++;
    return field->name && field->type == FIELD_NEW_COUNT;
}

static void read_fields(const char *text, const checkpoint_field *field, void *values)
{
    for (; field->name; field++) {
        const char *line = find_line(text, field->name), *stored = line ? value_of(line) : " 0";
        void *value = (char *)values + field->offset;
        if (field->type <= FIELD_NEW_COUNT)
            *(uint64_t *)value = strtoull(stored, NULL, 10);
        else if (field->type == FIELD_REAL)
            *(double *)value = strtod(stored, NULL);
        else
            snprintf(value, FIELD_TEXT_SIZE, "%.*s", length_of(stored + 1), stored + 1);
    }
}

bool checkpoint_read(const char *path, checkpoint *state, const char *settings, dstc_error *error)
{
    char text[MAX_SIZE] = {0}, ours[MAX_SIZE];
    if (!load(path, state->program, text, error))
        return false;
    compose(ours, state, settings);
    unseal(ours);
    if (!find_line(text, OWN_STAGE) != !find_line(ours, OWN_STAGE))
        return dstc_fail(error,
                         "%s is from a run %s a stage of your own: repeat its settings, or give "
                         "another --csv",
                         path, find_line(text, OWN_STAGE) ? "with" : "without");
    for (const char *line = next_line(text); *line; line = next_line(line))
        if (!find_line(ours, line))
            return dstc_fail(error,
                             "%.600s has '%.*s', which this %s does not know: resume with "
                             "the version that began the run",
                             path, DSTC_MIN(length_of(line), 100), line, state->program);
    for (const char *line = next_line(ours); *line; line = next_line(line))
        if (!find_line(text, line) && !may_be_absent(state->fields, line))
            return refuse_damaged(path, error);

    for (const char *line = settings; *line; line = next_line(line)) {
        const char *stored = find_line(text, line);
        if (strncmp(stored, line, (size_t)length_of(line) + 1) != 0)
            return dstc_fail(error,
                             "%s is from other settings: it has '%.*s' and this run has "
                             "'%.*s'. Repeat its settings, or give another --csv",
                             path, length_of(stored), stored, length_of(line), line);
    }
    read_fields(text, progress_fields, state);
    read_fields(text, state->fields, state->measured);
    return true;
}
