/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A sweep, point after point. The leader hands out batches of frames and adds up their errors. */
#include <inttypes.h>

#include "ber/fairness.h"
#include "ber/forecast.h"
#include "ber/workers.h"
#include "lab/progress.h"
#include "lab/store.h"
#include "sim/chain.h"

enum { STATE_SIZE = 64 };

static const double batch_seconds = 0.2, save_seconds = 1;

typedef struct {
    const job *work;
    const dstc_stopping_rule *rule;
    workers *pool;
    store results;
    dstc_tally tally; /* of the point in progress */
    progress shown;
    double frames[MAX_POINTS]; /* of each point, for forecast_run() */
} leader;

/* Frames past a point's end are thrown away, so a batch aims a little short of it, and at most
 * doubles the frames so far. Its size never changes a result. */
static uint64_t batch_size(const leader *self, double frames_per_second)
{
    const dstc_tally *tally = &self->tally;
    const dstc_stopping_rule *rule = self->rule;
    uint64_t wanted = DSTC_MAX(dstc_tally_remaining(tally, rule) / 4 * 3, tally->frames / 32);
    wanted =
        DSTC_MIN(wanted, DSTC_MIN(tally->frames, (uint64_t)(frames_per_second * batch_seconds)));
    wanted = dstc_round_up(DSTC_MAX(wanted, 1), self->pool->all_threads);
    return DSTC_MIN(wanted, DSTC_MIN(MAX_BATCH, rule->max_frames - tally->frames));
}

static bool size_frames(dstc_tally *tally, const sweep *points, size_t point, dstc_error *error)
{
    dstc_layout layout;
    dstc_profile *profile = sweep_profile(points, point, error);
    bool ok = profile && dstc_sim_layout(&layout, profile, error);
    dstc_profile_destroy(profile);
    if (ok) {
        tally->frame_bits = layout.settings.users * layout.bits.data_bits;
        tally->frame_users = layout.settings.users;
        tally->frame_codewords = layout.settings.users * layout.codewords;
    }
    return ok;
}

static const char *describe(const dstc_tally *tally, char *state)
{
    snprintf(state, STATE_SIZE, "BER %.2e, %" PRIu64 " frames", dstc_tally_ber(tally).rate,
             tally->frames);
    return state;
}

static void show_progress(leader *self, size_t point, double frames_per_second)
{
    char state[STATE_SIZE];
    const forecast run = forecast_run(self->work->given, self->frames, point, &self->tally);
    progress_show(&self->shown, run.done / (run.done + run.left), run.left / frames_per_second,
                  point, describe(&self->tally, state));
}

static bool run_point(leader *self, dstc_error *error)
{
    const dstc_stopping_rule *rule = self->rule;
    dstc_tally *tally = &self->tally;
    size_t point = self->results.state.rows;
    if (!size_frames(tally, &self->work->given->points, point, error))
        return false;
    double frames_per_second = 0, started = dstc_wall_time(), saved = started;
    uint64_t resumed_at = tally->frames;
    bool finished = dstc_tally_finished(tally, rule);
    while (!finished) {
        if (*self->work->interrupted)
            return store_give_up(&self->results, error);
        batch work = {point, tally->frames, batch_size(self, frames_per_second)};
        if (!workers_run(self->pool, work, error))
            return false;
        for (const frame_errors *errors = self->pool->errors;
             !finished && tally->frames < work.first + work.count; errors++) {
            dstc_tally_add(tally, errors->bits, errors->codewords);
            tally->user_errors += errors->users;
            finished = dstc_tally_finished(tally, rule);
        }
        double now = dstc_wall_time();
        frames_per_second = (double)(tally->frames - resumed_at) / fmax(now - started, 1e-6);
        if (progress_is_due(&self->shown))
            show_progress(self, point, frames_per_second);
        if (now - saved >= save_seconds) {
            saved = now;
            if (!store_save(&self->results, error))
                return false;
        }
    }
    char state[STATE_SIZE];
    self->frames[point] = (double)tally->frames;
    progress_finish_point(&self->shown, point, describe(tally, state));
    return store_finish_point(&self->results, sizeof *tally, error);
}

static bool lead(leader *self, dstc_error *error)
{
    const options *given = self->work->given;
    const checkpoint *state = &self->results.state;
    size_t points = sweep_size(&given->points);
    bool ok = store_open(&self->results, self->work, &self->tally, error);
    if (ok)
        warn_of_unequal_cost(&given->points);
    ok = ok && store_start(&self->results, error);
    if (ok && !given->quiet && (state->rows || self->tally.frames))
        fprintf(stderr, "resuming after %" PRIu64 " of %zu points and %" PRIu64 " frames\n",
                state->rows, points, self->tally.frames);
    while (ok && state->rows < points)
        ok = run_point(self, error);
    progress_clear(&self->shown);
    store_close(&self->results);
    return ok;
}

bool run_sweep(const job *work, dstc_error *error)
{
    workers pool;
    if (!workers_start(&pool, work->given, work->ranks, error))
        return false;
    bool ok = true;
    if (work->ranks->rank)
        workers_serve(&pool);
    else
        ok = lead(&(leader){.work = work,
                            .rule = &flags_of(work->given)->rule,
                            .pool = &pool,
                            .shown = progress_start(work->given)},
                  error);
    workers_stop(&pool);
    return ok;
}
