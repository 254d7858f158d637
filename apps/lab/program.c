/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "lab/program.h"

#include <fcntl.h>
#include <time.h>
#include <unistd.h>

#include "lab/files.h"
#include "lab/hash.h"
#include "lab/store.h"

static volatile sig_atomic_t interrupted;

/* The first signal asks to save and stop. A second one ends the process, unless it follows so soon
 * that it is the same one, passed on by a parent. */
static void interrupt(int number)
{
    static _Atomic time_t first;
    time_t now = time(NULL);
    if (interrupted && now - first > 1)
        _exit(1);
    if (!interrupted)
        first = now;
    interrupted = number;
}

/* A closed pipe or a limit on file sizes shows as a failed write. */
static void catch_signals(void)
{
    struct sigaction hangup, stop = {.sa_handler = interrupt};
    sigaction(SIGINT, &stop, NULL);
    sigaction(SIGTERM, &stop, NULL);
    sigaction(SIGHUP, NULL, &hangup);
    if (hangup.sa_handler != SIG_IGN) /* as it is under nohup */
        sigaction(SIGHUP, &stop, NULL);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

/* A result file must not get the number of a closed standard stream, and with it our messages. */
static void occupy_standard_streams(void)
{
    for (int descriptor = STDIN_FILENO; descriptor <= STDERR_FILENO; descriptor++)
        if (fcntl(descriptor, F_GETFD) < 0)
            open("/dev/null", O_RDONLY);
}

static bool ranks_match(const cluster *ranks, const char *settings, dstc_error *error)
{
    uint64_t ours = hash_bytes(HASH_START, settings, strlen(settings)), leaders = ours;
    cluster_broadcast(ranks, &leaders, sizeof leaders);
    bool same =
        ours == leaders || dstc_fail(error,
                                     "rank %d has other settings, files or kernels than rank 0: on "
                                     "mixed processors, set DSTC_KERNELS to a set that all have",
                                     ranks->rank);
    return cluster_agree(ranks, same, error);
}

static bool simulate(options *given, const cluster *ranks, dstc_error *error)
{
    if (!ranks->rank)
        store_find_absent_keys(given);
    cluster_broadcast(ranks, given->points.absent, sizeof given->points.absent);
    run_summary summary;
    bool valid = validate_run(&summary, given, ranks->rank ? NULL : stderr, error) &&
                 protect_inputs(&summary, "-", error);
    bool ok =
        cluster_agree(ranks, valid, error) && valid && ranks_match(ranks, summary.settings, error);
    ok = ok && given->program->run(&(job){given, &summary, ranks, &interrupted}, error);
    run_summary_free(&summary);
    return ok;
}

static bool obey(options *given, const cluster *ranks, dstc_error *error)
{
    if (given->action == DO_RUN)
        return simulate(given, ranks, error);
    if (given->action == DO_HELP && !ranks->rank)
        options_print_help(given, stdout);
    if (given->action == DO_VERSION && !ranks->rank)
        printf("%s %s\n", given->program->name, dstc_version());
    return true;
}

int program_main(const program *self, void *own, char **argv)
{
    occupy_standard_streams();
    dstc_error error = {0};
    cluster ranks;
    options given = {.program = self, .own = own, .seed = 1};
    dstc_pool *pool = dstc_pool_create();
    bool ok = cluster_start(&ranks, &error);
    catch_signals();
    ok = ok && cluster_agree(&ranks, options_read(&given, pool, argv, &error), &error) &&
         obey(&given, &ranks, &error) && flush_stdout(&error);
    if (!ok && !ranks.rank)
        fprintf(stderr, "%s: %s\n", self->name, error.message);
    dstc_pool_destroy(pool);
    cluster_stop(&ranks);
    if (ok)
        return 0;
    return error.kind == DSTC_ERROR_USAGE ? 2 : 1;
}
