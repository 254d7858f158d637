/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "air/idle.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "air/sleep.h"

enum { MAX_THREADS = 256 };

static const char TASKS[] = "/proc/self/task";
static const double POLL_SECONDS = 200e-6;

/* Each thread's status file stays open, since opening it costs more than reading it. */
struct dstc_idle_watch {
    nlink_t links; /* of TASKS when it was listed; follows the number of threads */
    size_t count;
    struct {
        long id;
        int file;
    } threads[MAX_THREADS];
};

static void forget_threads(void *object)
{
    dstc_idle_watch *watch = object;
    while (watch->count)
        close(watch->threads[--watch->count].file);
}

dstc_idle_watch *dstc_idle_watch_create(dstc_pool *pool)
{
    return dstc_pool_adopt(pool, DSTC_NEW(pool, dstc_idle_watch, 1), forget_threads);
}

static void list_threads(dstc_idle_watch *watch)
{
    forget_threads(watch);
    DIR *tasks = opendir(TASKS);
    if (!tasks)
        return;
    for (const struct dirent *entry; watch->count < MAX_THREADS && (entry = readdir(tasks));) {
        char path[32];
        long id = strtol(entry->d_name, NULL, 10);
        snprintf(path, sizeof path, "%ld/stat", id);
        int file = id ? openat(dirfd(tasks), path, O_RDONLY | O_CLOEXEC) : -1;
        if (file >= 0) {
            watch->threads[watch->count].id = id;
            watch->threads[watch->count++].file = file;
        }
    }
    closedir(tasks);
}

static bool others_are_busy(dstc_idle_watch *watch, long self)
{
    for (size_t i = 0; i < watch->count; i++) {
        char line[64] = ""; /* "id (name) state ..." */
        if (watch->threads[i].id == self)
            continue;
        if (pread(watch->threads[i].file, line, sizeof line - 1, 0) <= 0)
            watch->links = 0; /* it has ended, and another may have begun */
        const char *name_end = strrchr(line, ')');
        if (name_end && name_end[1] && (name_end[2] == 'R' || name_end[2] == 'D'))
            return true;
    }
    return false;
}

static double processor_clock(void)
{
    return (double)clock() / CLOCKS_PER_SEC;
}

bool dstc_idle_watch_wait(dstc_idle_watch *watch, double processor_time, double timeout)
{
    struct stat status;
    if (stat(TASKS, &status) == 0 && status.st_nlink != watch->links) {
        watch->links = status.st_nlink;
        list_threads(watch);
    }
    long self = gettid();
    if (!others_are_busy(watch, self))
        return true;
    double budget = processor_clock() + processor_time, deadline = dstc_wall_time() + timeout;
    /* Polls ever more slowly, so as not to use up the budget itself. */
    for (int polls = 1; processor_clock() < budget && dstc_wall_time() < deadline; polls++) {
        dstc_wall_sleep(polls * POLL_SECONDS);
        if (!others_are_busy(watch, self))
            return true;
    }
    return false;
}
