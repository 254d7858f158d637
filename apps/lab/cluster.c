/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "lab/cluster.h"

#include <omp.h>
#include <unistd.h>

/* How many ranks a launcher has started: Open MPI's, MPICH's or Slurm's. 0 if there is none. */
static long launched_ranks(void)
{
    const char *size = getenv("OMPI_COMM_WORLD_SIZE");
    size = size ? size : getenv("PMI_SIZE");
    if (size)
        return strtol(size, NULL, 10);
    const char *rank = getenv("PMIX_RANK");
    return rank ? strtol(rank, NULL, 10) + 1 : 0;
}

unsigned cluster_threads(const cluster *self, unsigned wanted)
{
    long share = sysconf(_SC_NPROCESSORS_ONLN) / self->neighbours;
    long threads = DSTC_MIN(omp_get_max_threads(), DSTC_MIN(share, MAX_THREADS));
    return wanted ? wanted : (unsigned)DSTC_MAX(threads, 1);
}

#ifdef DSTC_MPI

#include <mpi.h>

bool cluster_start(cluster *self, dstc_error *error)
{
    *self = (cluster){.size = 1, .neighbours = 1};
    if (!launched_ranks())
        return true;
    int provided = 0;
    if (MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided) != MPI_SUCCESS)
        return dstc_fail_system(error, "MPI did not start");
    self->started = true;
    MPI_Comm_rank(MPI_COMM_WORLD, &self->rank);
    MPI_Comm_size(MPI_COMM_WORLD, &self->size);
    MPI_Comm host = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &host);
    MPI_Comm_size(host, &self->neighbours);
    MPI_Comm_free(&host);
    return self->size >= launched_ranks() ||
           dstc_fail(error, "this mpirun belongs to another MPI than this program was built with");
}

void cluster_stop(const cluster *self)
{
    if (self->started)
        MPI_Finalize();
}

bool cluster_agree(const cluster *self, bool ok, dstc_error *error)
{
    if (!self->started)
        return ok;
    int failed = ok ? self->size : self->rank;
    MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
    if (failed < self->size)
        MPI_Bcast(error, sizeof *error, MPI_BYTE, failed, MPI_COMM_WORLD);
    return failed == self->size;
}

void cluster_broadcast(const cluster *self, void *bytes, size_t count)
{
    if (self->started)
        MPI_Bcast(bytes, (int)count, MPI_BYTE, 0, MPI_COMM_WORLD);
}

unsigned cluster_sum(const cluster *self, unsigned value, unsigned *before)
{
    unsigned so_far = value, total = value;
    if (self->started) {
        MPI_Scan(&value, &so_far, 1, MPI_UNSIGNED, MPI_SUM, MPI_COMM_WORLD);
        MPI_Allreduce(&value, &total, 1, MPI_UNSIGNED, MPI_SUM, MPI_COMM_WORLD);
    }
    *before = so_far - value;
    return total;
}

void cluster_gather(const cluster *self, void *bytes, size_t count)
{
    if (self->rank)
        MPI_Send(bytes, (int)count, MPI_BYTE, 0, 0, MPI_COMM_WORLD);
    for (int rank = 1; !self->rank && rank < self->size; rank++) {
        bytes = (char *)bytes + count;
        MPI_Status status;
        int received = 0;
        MPI_Probe(rank, 0, MPI_COMM_WORLD, &status);
        MPI_Get_count(&status, MPI_BYTE, &received);
        MPI_Recv(bytes, received, MPI_BYTE, rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
        count = (size_t)received;
    }
}

#else

bool cluster_start(cluster *self, dstc_error *error)
{
    *self = (cluster){.size = 1, .neighbours = 1};
    return launched_ranks() <= 1 ||
           dstc_fail(error, "this program was built without MPI, so each rank would repeat the "
                            "run: install libopenmpi-dev and rebuild, or leave out mpirun");
}

void cluster_stop(const cluster *self)
{
    (void)self;
}

bool cluster_agree(const cluster *self, bool ok, dstc_error *error)
{
    (void)self, (void)error;
    return ok;
}

void cluster_broadcast(const cluster *self, void *bytes, size_t count)
{
    (void)self, (void)bytes, (void)count;
}

unsigned cluster_sum(const cluster *self, unsigned value, unsigned *before)
{
    (void)self;
    *before = 0;
    return value;
}

void cluster_gather(const cluster *self, void *bytes, size_t count)
{
    (void)self, (void)bytes, (void)count;
}

#endif
