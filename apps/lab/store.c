/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "lab/store.h"

#include <inttypes.h>
#include <sys/stat.h>

#include "lab/columns.h"
#include "lab/files.h"

#define CHECKPOINT_SUFFIX ".checkpoint"

/* With these, the name in --csv gives all files that a store writes. */
static const char *const suffixes[] = {"", CHECKPOINT_SUFFIX, CHECKPOINT_SUFFIX DRAFT_SUFFIX};

static const char *name_file(char *path, const options *given, const char *suffix)
{
    snprintf(path, PATH_MAX, "%s%s", given->csv, suffix);
    return path;
}

void store_find_absent_keys(options *given)
{
    struct stat status;
    char path[PATH_MAX];
    if (given->resume && stat(given->csv, &status) == 0 && status.st_size)
        checkpoint_find_absent(name_file(path, given, CHECKPOINT_SUFFIX), given->program->name,
                               given->points.absent);
}

bool store_writes_to(const options *given, const char *path)
{
    char ours[PATH_MAX];
    for (size_t i = 0; given->csv && i < DSTC_COUNT(suffixes); i++)
        if (is_same_file(name_file(ours, given, suffixes[i]), path))
            return true;
    return false;
}

bool store_save(store *self, dstc_error *error)
{
    return !self->checkpoint_path[0] || checkpoint_write(self->checkpoint_path, &self->state,
                                                         self->work->summary->settings, error);
}

/* The header, or the row of the point in progress. The caller frees it. NULL after a failure. */
static char *make_line(const store *self, bool header, dstc_error *error)
{
    const options *given = self->work->given;
    dstc_profile *profile = header ? NULL : sweep_profile(&given->points, self->state.rows, error);
    if (!header && !profile)
        return NULL;
    text_buffer line;
    bool ok = text_begin(&line, error) &&
              given->program->write_row(line.out, given, profile, self->state.measured, error) &&
              fputc('\n', line.out);
    dstc_profile_destroy(profile);
    return text_end(&line, ok, error);
}

static bool append_line(store *self, bool header, dstc_error *error)
{
    if (!self->work->given->csv)
        return true;
    char *line = make_line(self, header, error);
    bool ok = line && output_append(&self->csv, line, error);
    free(line);
    return ok;
}

static bool resume(store *self, dstc_error *error)
{
    const program *owner = self->work->given->program;
    const checkpoint *state = &self->state;
    if (!checkpoint_read(self->checkpoint_path, &self->state, self->work->summary->settings, error))
        return false;
    char *pending = NULL;
    if (!state->csv.bytes || owner->has_result(state->measured)) {
        pending = make_line(self, !state->csv.bytes, error);
        if (!pending)
            return false;
    }
    bool unchanged = output_is_unchanged(&self->csv, pending ? pending : "");
    free(pending);
    return unchanged || dstc_fail(error,
                                  "%s has changed since %s wrote it, so it cannot be resumed: "
                                  "restore it, or give another --csv",
                                  self->csv.name, owner->name);
}

bool store_open(store *self, const job *work, void *measured, dstc_error *error)
{
    const options *given = work->given;
    *self = (store){.work = work,
                    .csv.descriptor = -1,
                    .state = {.program = given->program->name,
                              .measured = measured,
                              .fields = given->program->fields}};
    char path[PATH_MAX];
    for (size_t i = 0; given->csv && i < DSTC_COUNT(suffixes); i++)
        if (!protect_inputs(work->summary, name_file(path, given, suffixes[i]), error))
            return false;
    if (!output_open(&self->csv, given, "--csv", given->csv, &self->state.csv, error))
        return false;
    self->table = !self->csv.is_stdout;
    if (self->csv.regular)
        name_file(self->checkpoint_path, given, CHECKPOINT_SUFFIX);
    return !self->csv.continued || resume(self, error);
}

void store_close(const store *self)
{
    output_close(&self->csv);
}

/* With no `measured`, the table's header. */
static bool print_table_line(const store *self, const void *measured, dstc_error *error)
{
    const job *work = self->work;
    if (!self->table)
        return true;
    dstc_profile *profile =
        measured ? sweep_profile(&work->given->points, self->state.rows, error) : NULL;
    bool ok = (profile || !measured) &&
              table_write_keys(stdout, &work->given->points, work->summary, profile, error);
    dstc_profile_destroy(profile);
    if (ok) {
        work->given->program->write_table(stdout, measured);
        putchar('\n');
    }
    return ok;
}

bool store_start(store *self, dstc_error *error)
{
    /* A new run writes its checkpoint first, so that a file with content always has one. */
    return (self->csv.continued || store_save(self, error)) && output_trim(&self->csv, error) &&
           (self->state.csv.bytes || append_line(self, true, error)) &&
           (self->state.rows >= sweep_size(&self->work->given->points) ||
            print_table_line(self, NULL, error)) &&
           flush_stdout(error);
}

bool store_finish_point(store *self, size_t size, dstc_error *error)
{
    /* The checkpoint goes first: from it, --resume can write a row that was lost or torn. */
    if (!print_table_line(self, self->state.measured, error) || !store_save(self, error) ||
        !append_line(self, false, error))
        return false;
    self->state.rows++;
    memset(self->state.measured, 0, size);
    return store_save(self, error) && flush_stdout(error);
}

bool store_give_up(store *self, dstc_error *error)
{
    return store_save(self, error) &&
           dstc_fail_system(error, "interrupted after %" PRIu64 " of %zu points%s",
                            self->state.rows, sweep_size(&self->work->given->points),
                            self->checkpoint_path[0] ? ": add --resume to continue" : "");
}
