/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "lab/files.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/stat.h>
#include <unistd.h>

bool file_fail(const char *name, dstc_error *error)
{
    return dstc_fail_system(error, "cannot write %s: %s", name, strerror(errno));
}

bool file_write(int descriptor, const void *bytes, size_t count, const char *name,
                dstc_error *error)
{
    for (size_t done = 0; done < count;) {
        ssize_t written = write(descriptor, (const char *)bytes + done, count - done);
        if (written < 0)
            return file_fail(name, error);
        done += (size_t)written;
    }
    return true;
}

bool file_replace(const char *path, const void *bytes, size_t count, dstc_error *error)
{
    char draft[PATH_MAX + 8];
    snprintf(draft, sizeof draft, "%s" DRAFT_SUFFIX, path);
    unlink(draft);
    int descriptor = open(draft, O_WRONLY | O_CREAT | O_EXCL, 0666);
    if (descriptor < 0)
        return file_fail(path, error);
    bool ok = file_write(descriptor, bytes, count, path, error) &&
              (fsync(descriptor) == 0 || file_fail(path, error));
    close(descriptor);
    ok = ok && (rename(draft, path) == 0 || file_fail(path, error));
    if (!ok)
        unlink(draft);
    return ok;
}

static bool look_up(const char *path, struct stat *status)
{
    return (strcmp(path, "-") ? stat(path, status) : fstat(STDOUT_FILENO, status)) == 0;
}

bool is_same_file(const char *one, const char *other)
{
    struct stat first, second;
    return look_up(one, &first) && look_up(other, &second) && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

bool flush_stdout(dstc_error *error)
{
    return (fflush(stdout) == 0 && !ferror(stdout)) || file_fail("the standard output", error);
}
