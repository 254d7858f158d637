/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A sweep, a group of points at a time. The leader keeps their steps, and writes rows in order. */
#include <inttypes.h>

#include "lab/columns.h"
#include "lab/progress.h"
#include "lab/store.h"
#include "link/rows.h"
#include "link/workers.h"

enum { STATE_SIZE = 64 };

typedef struct {
    dstc_link_step *step;
    size_t count, room;
} step_list;

typedef struct {
    const job *work;
    workers *pool;
    store results;
    link_point point; /* the next to be written */
    output trace;
    step_list *steps; /* for each point of the group; NULL without --trace */
    progress shown;
    double started;
    uint64_t resumed_at; /* the points that were finished then */
} leader;

static bool keep_step(step_list *list, const dstc_link_step *step, dstc_error *error)
{
    if (list->count == list->room) {
        list->room = 2 * list->room + 128;
        dstc_link_step *longer = realloc(list->step, list->room * sizeof *longer);
        if (!longer)
            return dstc_fail_system(error, "out of memory");
        list->step = longer;
    }
    list->step[list->count++] = *step;
    return true;
}

/* The next point's lines of the trace, or with no `list` the header. The caller frees them. */
static char *trace_lines(const leader *self, const step_list *list, dstc_error *error)
{
    const sweep *points = &self->work->given->points;
    const size_t point = self->results.state.rows;
    dstc_profile *profile = list ? sweep_profile(points, point, error) : NULL;
    if (list && !profile)
        return NULL;
    text_buffer lines;
    bool ok = text_begin(&lines, error);
    for (size_t i = 0; ok && i < (list ? list->count : 1); i++) {
        write_step(lines.out, list ? &list->step[i] : NULL, point);
        ok = csv_write_varying_keys(lines.out, points, self->work->summary, profile, error);
        fputc('\n', lines.out);
    }
    dstc_profile_destroy(profile);
    return text_end(&lines, ok, error);
}

static bool append_trace(leader *self, const step_list *list, dstc_error *error)
{
    char *lines = trace_lines(self, list, error);
    bool ok = lines && output_append(&self->trace, lines, error);
    free(lines);
    return ok;
}

static bool open_trace(leader *self, dstc_error *error)
{
    const options *given = self->work->given;
    const char *path = flags_of(given)->trace;
    if ((path && !protect_inputs(self->work->summary, path, error)) ||
        !output_open(&self->trace, given, "--trace", path, &self->point.trace, error))
        return false;
    return !path || !store_writes_to(given, path) ||
           dstc_fail(error, "--trace %s is a file that --csv writes: choose another name", path);
}

/* After its header, a trace may hold lines of a point that was never finished. */
static bool check_trace(const leader *self, dstc_error *error)
{
    if (!self->trace.regular || !self->work->given->resume)
        return true;
    char *header = trace_lines(self, NULL, error);
    if (!header)
        return false;
    bool unchanged = output_is_unchanged(&self->trace, self->point.trace.bytes ? NULL : header);
    free(header);
    return unchanged || dstc_fail(error,
                                  "%s is not the trace that this run has written so far: restore "
                                  "it, or start again with --overwrite",
                                  self->trace.name);
}

static bool start_files(leader *self, dstc_error *error)
{
    if (!open_trace(self, error) || !store_open(&self->results, self->work, &self->point, error) ||
        !check_trace(self, error))
        return false;
    self->results.table &= !self->trace.is_stdout;
    if (!store_start(&self->results, error) || !output_trim(&self->trace, error))
        return false;
    return !self->steps || self->point.trace.bytes ||
           (append_trace(self, NULL, error) && store_save(&self->results, error));
}

static void show_progress(leader *self, group points, const dstc_link_step *step)
{
    const options *given = self->work->given;
    const double all = (double)sweep_size(&given->points);
    const double done = (double)points.first +
                        (double)points.count * fmin(1, step->time_s / flags_of(given)->duration_s);
    const double pace = (dstc_wall_time() - self->started) / (done - (double)self->resumed_at);
    char state[STATE_SIZE];
    snprintf(state, sizeof state, "%.1f s, goodput %.2f", step->time_s, step->goodput);
    progress_show(&self->shown, done / all, (all - done) * pace, points.first, state);
}

static bool write_point(leader *self, dstc_error *error)
{
    char state[STATE_SIZE];
    snprintf(state, sizeof state, "goodput %.3f", self->point.result.goodput);
    progress_finish_point(&self->shown, self->results.state.rows, state);
    return store_finish_point(&self->results, offsetof(link_point, trace), error);
}

/* Steps until every point of the group has ended. */
static bool simulate_group(leader *self, group points, dstc_error *error)
{
    const report *reports = self->pool->reports;
    for (bool running = true; running;) {
        if (*self->work->interrupted)
            return store_give_up(&self->results, error);
        workers_step(self->pool, points);
        running = false;
        for (size_t i = 0; i < points.count; i++) {
            if (reports[i].state == FAILED) {
                *error = reports[i].error;
                return false;
            }
            running |= reports[i].state == STEPPED;
            if (self->steps && reports[i].state == STEPPED &&
                !keep_step(&self->steps[i], &reports[i].step, error))
                return false;
        }
        if (reports->state == STEPPED && progress_is_due(&self->shown))
            show_progress(self, points, &reports->step);
    }
    return true;
}

static bool run_group(leader *self, dstc_error *error)
{
    const uint64_t first = self->results.state.rows;
    const uint64_t left = sweep_size(&self->work->given->points) - first;
    const group points = {first, DSTC_MIN(left, self->pool->all_threads)};
    bool ok = simulate_group(self, points, error);
    for (size_t i = 0; ok && i < points.count; i++) {
        self->point.finished = 1;
        self->point.result = self->pool->reports[i].result;
        ok = (!self->steps || append_trace(self, &self->steps[i], error)) &&
             write_point(self, error);
        if (self->steps)
            self->steps[i].count = 0;
    }
    return ok;
}

static bool run_points(leader *self, dstc_error *error)
{
    const options *given = self->work->given;
    const checkpoint *state = &self->results.state;
    const size_t points = sweep_size(&given->points);
    if (!start_files(self, error) || (self->point.finished && !write_point(self, error)))
        return false;
    if (!given->quiet && state->rows)
        fprintf(stderr, "resuming after %" PRIu64 " of %zu points\n", state->rows, points);
    self->started = dstc_wall_time();
    self->resumed_at = state->rows;
    bool ok = true;
    while (ok && state->rows < points)
        ok = run_group(self, error);
    return ok;
}

static bool lead(const job *work, workers *pool, dstc_error *error)
{
    leader self = {.work = work,
                   .pool = pool,
                   .results.csv.descriptor = -1,
                   .trace.descriptor = -1,
                   .shown = progress_start(work->given)};
    if (flags_of(work->given)->trace) {
        self.steps = calloc(pool->all_threads, sizeof *self.steps);
        if (!self.steps)
            return dstc_fail_system(error, "out of memory");
    }
    bool ok = run_points(&self, error);
    progress_clear(&self.shown);
    store_close(&self.results);
    output_close(&self.trace);
    for (unsigned i = 0; self.steps && i < pool->all_threads; i++)
        free(self.steps[i].step);
    free(self.steps);
    return ok;
}

bool run_sweep(const job *work, dstc_error *error)
{
    workers pool;
    if (!workers_start(&pool, work, error))
        return false;
    bool ok = true;
    if (work->ranks->rank)
        workers_serve(&pool);
    else
        ok = lead(work, &pool, error);
    workers_stop(&pool);
    return ok;
}
