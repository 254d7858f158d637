/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link/workers.h"

static const uint64_t no_group = UINT64_MAX;

bool workers_start(workers *self, const job *work, dstc_error *error)
{
    *self = (workers){.work = work, .first = no_group};
    self->threads = cluster_threads(work->ranks, work->given->threads);
    self->all_threads = cluster_sum(work->ranks, self->threads, &self->threads_before);
    self->reports = calloc(self->all_threads, sizeof *self->reports);
    if (cluster_agree(work->ranks, self->reports || dstc_fail_system(error, "out of memory"),
                      error))
        return true;
    free(self->reports);
    return false;
}

void workers_stop(workers *self)
{
    if (!self->work->ranks->rank)
        cluster_broadcast(self->work->ranks, &(group){0}, sizeof(group));
    for (unsigned thread = 0; thread < self->threads; thread++)
        dstc_link_sim_destroy(self->sim[thread]);
    free(self->reports);
}

static dstc_link_sim *start_point(const options *given, size_t point, report *out)
{
    const dstc_link_plan plan = plan_of(given);
    dstc_profile *profile = sweep_profile(&given->points, point, &out->error);
    dstc_link_sim *sim = profile ? dstc_link_sim_create(profile, &plan, &out->error) : NULL;
    dstc_profile_destroy(profile);
    out->state = sim ? STEPPED : FAILED;
    return sim;
}

static void advance(dstc_link_sim **sim, report *out)
{
    const dstc_link_step *step = dstc_link_sim_step(*sim);
    if (step) {
        out->step = *step;
        return;
    }
    out->state = dstc_link_sim_finish(*sim, &out->result, &out->error) ? FINISHED : FAILED;
    dstc_link_sim_destroy(*sim);
    *sim = NULL;
}

static void take_part(workers *self, group points)
{
    const bool is_new = points.first != self->first;
    const uint64_t before = DSTC_MIN(self->threads_before, points.count);
    const unsigned count = (unsigned)DSTC_MIN(points.count - before, self->threads);
    self->first = points.first;
#pragma omp parallel for num_threads(DSTC_MAX(count, 1))
    for (unsigned i = 0; i < count; i++) {
        if (is_new)
            self->sim[i] =
                start_point(self->work->given, points.first + before + i, &self->reports[i]);
        if (self->sim[i])
            advance(&self->sim[i], &self->reports[i]);
    }
    cluster_gather(self->work->ranks, self->reports, count * sizeof *self->reports);
}

void workers_step(workers *self, group points)
{
    cluster_broadcast(self->work->ranks, &points, sizeof points);
    take_part(self, points);
}

void workers_serve(workers *self)
{
    for (;;) {
        group points = {0};
        cluster_broadcast(self->work->ranks, &points, sizeof points);
        if (!points.count)
            return;
        take_part(self, points);
    }
}
