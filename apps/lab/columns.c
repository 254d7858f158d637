/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "lab/columns.h"

bool text_begin(text_buffer *self, dstc_error *error)
{
    *self = (text_buffer){0};
    self->out = open_memstream(&self->text, &self->length);
    return self->out || dstc_fail_system(error, "out of memory");
}

char *text_end(text_buffer *self, bool ok, dstc_error *error)
{
    if (self->out && fclose(self->out) != 0)
        ok = dstc_fail_system(error, "out of memory");
    if (ok)
        return self->text;
    free(self->text);
    return NULL;
}

/* A spreadsheet would run text that starts like a formula; an apostrophe keeps it text. */
void csv_write_cell(FILE *out, const char *text)
{
    double number = 0;
    bool guarded =
        text[0] && strchr("=+-@\t\r'", text[0]) && !dstc_parse_number(text, &number, NULL);
    bool quoted = strpbrk(text, ",;\"\t\r\n") != NULL;
    fprintf(out, "%s%s", quoted ? "\"" : "", guarded ? "'" : "");
    for (; *text; text++) {
        if (*text == '"')
            fputc('"', out);
        fputc(*text, out);
    }
    fputs(quoted ? "\"" : "", out);
}

static bool write_value(FILE *out, const dstc_profile *profile, const char *key, dstc_error *error)
{
    char value[DSTC_VALUE_SIZE];
    if (!dstc_profile_get(profile, key, value, sizeof value, error))
        return false;
    csv_write_cell(out, value);
    return true;
}

bool csv_write_snr(FILE *out, const dstc_profile *profile, dstc_error *error)
{
    if (!profile)
        fputs("snr_db", out);
    return !profile || write_value(out, profile, "snr", error);
}

bool csv_write_keys(FILE *out, const sweep *points, const dstc_profile *profile, unsigned first,
                    unsigned end, dstc_error *error)
{
    for (unsigned key = first; key < end && dstc_key_info(key, DSTC_KEY_NAME); key++) {
        const char *name = dstc_key_info(key, DSTC_KEY_NAME);
        if (points->absent[key])
            continue;
        fprintf(out, ",%s", profile ? "" : name);
        if (profile && !write_value(out, profile, name, error))
            return false;
    }
    return true;
}

unsigned key_index(const char *name)
{
    unsigned key = 0;
    while (strcmp(dstc_key_info(key, DSTC_KEY_NAME), name) != 0)
        key++;
    return key;
}

/* The table's keys: those that sweep, in the order given; those that follow from them; and `snr`,
 * if it was given. Returns their number. */
static size_t list_columns(const sweep *points, const run_summary *summary, unsigned *columns)
{
    const unsigned snr = key_index("snr");
    bool given[MAX_KEYS] = {0};
    size_t count = 0;
    for (const sweep_axis *axis = points->axis; axis < points->axis + points->axes; axis++) {
        unsigned key = key_index(axis->key);
        given[key] = true;
        if (key != snr && (axis->count > 1 || summary->key[key].differs))
            columns[count++] = key;
    }
    for (unsigned key = 0; key < MAX_KEYS; key++)
        if (summary->key[key].differs && !given[key])
            columns[count++] = key;
    if (given[snr])
        columns[count++] = snr;
    return count;
}

bool csv_write_varying_keys(FILE *out, const sweep *points, const run_summary *summary,
                            const dstc_profile *profile, dstc_error *error)
{
    unsigned columns[MAX_KEYS];
    const size_t count = list_columns(points, summary, columns);
    for (size_t i = 0; i < count; i++)
        if (!csv_write_keys(out, points, profile, columns[i], columns[i] + 1, error))
            return false;
    return true;
}

bool table_write_keys(FILE *out, const sweep *points, const run_summary *summary,
                      const dstc_profile *profile, dstc_error *error)
{
    unsigned columns[MAX_KEYS];
    const size_t count = list_columns(points, summary, columns);
    for (size_t i = 0; i < count; i++) {
        const char *name = dstc_key_info(columns[i], DSTC_KEY_NAME), *text = name;
        char value[DSTC_VALUE_SIZE];
        if (profile) {
            if (!dstc_profile_get(profile, name, value, sizeof value, error))
                return false;
            text = value[0] ? value : "-";
        }
        fprintf(out, "%*s  ", DSTC_MAX((int)strlen(name), summary->key[columns[i]].width), text);
    }
    return true;
}
