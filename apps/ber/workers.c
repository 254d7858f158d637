/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "ber/workers.h"

#include <omp.h>

#include "sim/chain.h"

static const uint64_t no_point = UINT64_MAX;

bool workers_start(workers *self, const options *given, const cluster *ranks, dstc_error *error)
{
    *self = (workers){.given = given, .ranks = ranks, .point = no_point};
    self->threads = cluster_threads(ranks, given->threads);
    self->all_threads = cluster_sum(ranks, self->threads, &self->threads_before);
    self->errors = malloc(MAX_BATCH * sizeof *self->errors);
    if (cluster_agree(ranks, self->errors || dstc_fail_system(error, "out of memory"), error))
        return true;
    free(self->errors);
    return false;
}

static void destroy_sims(workers *self)
{
    for (unsigned thread = 0; thread < self->threads; thread++) {
        dstc_sim_destroy(self->sim[thread]);
        self->sim[thread] = NULL;
    }
}

void workers_stop(workers *self)
{
    if (!self->ranks->rank)
        cluster_broadcast(self->ranks, &(batch){0}, sizeof(batch));
    destroy_sims(self);
    free(self->errors);
}

static bool create_sims(workers *self, uint64_t point, dstc_error *error)
{
    destroy_sims(self);
    self->point = point;
    dstc_profile *profile = sweep_profile(&self->given->points, point, error);
    bool ok = profile != NULL;
    remote_stages *stages = flags_of(self->given)->stages;
    const dstc_user_stages own = remote_stages_of(stages);
    if (ok && has_remote_stages(stages))
        remote_stages_begin(stages, profile);
    for (unsigned thread = 0; ok && thread < self->threads; thread++) {
        self->sim[thread] =
            dstc_sim_create_with(profile, has_remote_stages(stages) ? &own : NULL, error);
        ok = self->sim[thread] != NULL;
    }
    dstc_profile_destroy(profile);
    return ok;
}

static bool take_part(workers *self, batch work, dstc_error *error)
{
    if (work.point != self->point &&
        !cluster_agree(self->ranks, create_sims(self, work.point, error), error))
        return false;
    uint64_t start = work.count * self->threads_before / self->all_threads;
    uint64_t count =
        work.count * (self->threads_before + self->threads) / self->all_threads - start;
    uint64_t seed = self->given->seed, first = work.first + start;

#pragma omp parallel for num_threads(self->threads)                                                \
    schedule(dynamic, 1 + count / (128 * (uint64_t)self->threads))
    for (uint64_t i = 0; i < count; i++) {
        const dstc_outcome *outcome =
            dstc_sim_execute(self->sim[omp_get_thread_num()], seed, first + i);
        self->errors[i] =
            (frame_errors){(uint32_t)outcome->bit_errors, (uint32_t)outcome->codeword_errors,
                           (uint32_t)__builtin_popcount(outcome->failed_users)};
    }
    cluster_gather(self->ranks, self->errors, count * sizeof *self->errors);
    return !flags_of(self->given)->stages->broken ||
           dstc_fail_system(error, "the stage of your own stopped answering");
}

bool workers_run(workers *self, batch work, dstc_error *error)
{
    cluster_broadcast(self->ranks, &work, sizeof work);
    return take_part(self, work, error);
}

void workers_serve(workers *self)
{
    dstc_error error; /* the leader gets it too, and reports it */
    for (;;) {
        batch work = {0};
        cluster_broadcast(self->ranks, &work, sizeof work);
        if (!work.count)
            return;
        take_part(self, work, &error);
    }
}
